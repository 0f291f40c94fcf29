"""Timetables, and the checker that judges them against a plan."""
