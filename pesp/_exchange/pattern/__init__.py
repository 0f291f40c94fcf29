"""Finding the clock-face pattern among the trains of a day, and what differs from it."""
