"""Her timetable, which gives an upper bound for a team of any size."""
