"""From census zones to an instance, for a town that has no trip records."""
