"""The paper's section 3.1: a genetic algorithm with greedy routes and a particle swarm."""
