"""What to tell a planner whose plan is impossible: why, and what to give up or build."""
