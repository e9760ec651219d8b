"""The paper's section 3.1: a genetic algorithm with greedy routes and a particle swarm.

Read `algorithm` for the loop, `operators` for the offspring, and `fitness` and `swarm` for what a
chromosome costs. `settings` makes a solver of them.
"""
