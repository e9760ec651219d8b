"""Solvers: one protocol, one result type."""
