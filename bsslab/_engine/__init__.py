"""The tuned default solver and the bound. Nothing here is needed to understand the paper."""
