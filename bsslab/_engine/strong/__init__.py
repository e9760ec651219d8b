"""The strong Lagrangian bound, with lanes, knapsacks and branching."""
