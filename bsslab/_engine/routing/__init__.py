"""The router: the second-stage routes among a given set of stations."""
