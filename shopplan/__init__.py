"""A production planner that keeps up with the shop floor."""
