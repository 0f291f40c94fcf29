"""Design, verify and analyse clock-face railway timetables."""
