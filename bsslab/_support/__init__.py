"""Plumbing that every layer uses: checks, intervals, progress, threads and random streams."""
