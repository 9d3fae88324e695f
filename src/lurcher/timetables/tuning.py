"""The tuned numbers of the timetable's search. None can make a bound wrong."""

# Each attempt spreads its courses over the lengths that the last one used. Earlier ones only find those lengths.
ITERATIONS = (150, 400, 4000)
EFFORT_SHARES = (0.15, 0.2, 0.65)  # the most of its budget that each may take
FADED = 0.03  # courses end before the discount has fallen to this share of what fleeing concedes; less is slower
UNUSED = 0.02  # the share of her that may lie beyond the next attempt's lengths, at either end
MOST_STEPS = 1_500_000  # rounds times steps, at 200 bytes each; more allow longer courses on large maps
SLICE = 2e7  # effort between two looks at the clock


WATCHED_ITERATIONS, WATCHED_SHARE = 1500, 0.5  # for a course against units that see it, and the most of the budget
