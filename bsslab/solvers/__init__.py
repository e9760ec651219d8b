"""What a solver is (`protocol`), and how a user's function becomes one (`function`)."""
