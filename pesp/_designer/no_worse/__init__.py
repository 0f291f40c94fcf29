"""Designing a timetable that is better than its start, and in no figure worse."""
