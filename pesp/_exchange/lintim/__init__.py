"""LinTim data sets, as plans and timetables."""
