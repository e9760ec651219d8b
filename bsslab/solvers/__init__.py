"""What a solver is, and how a user's function becomes one."""
