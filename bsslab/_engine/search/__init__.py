"""The local search over stations, lanes and routes."""
