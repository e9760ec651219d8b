"""The sparse Lagrangian bound, whose size grows only with the pairs that travel."""
