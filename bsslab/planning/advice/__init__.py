"""A planner's questions: what to build, what that changes today, and how far to trust it."""
