"""Questions about designs: evaluate, compare, sweep, and the value of information."""
