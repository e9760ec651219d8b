"""Live figures, and the dashboard built from them."""
