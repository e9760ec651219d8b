"""The search over stations and docks."""
