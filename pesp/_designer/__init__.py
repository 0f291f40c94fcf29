"""The pipeline from a plan to a verified timetable."""
