"""Analysis: SAA, certified gaps, the value of information, and sweeps."""
