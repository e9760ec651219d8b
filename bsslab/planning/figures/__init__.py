"""The figures for real cities. `bsslab.plots` exports them, and loads each on first use."""
