"""Max-plus algebra on plain graphs, and a timetable's stability on top of it."""
