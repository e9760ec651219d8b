"""The Lagrangian lower bound."""
