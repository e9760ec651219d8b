"""The search and the bound for a whole city: sparse demand, and routes that are never listed."""
