"""The rules that a source shows to hold, so that a redesign needs no more than exists."""
