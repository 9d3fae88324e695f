"""The tuned numbers of the search; `draft/tuning.py` has the draft's. None can make a bound wrong.

Effort is counted by the kernels, in units of about a nanosecond.
"""

# Backups
TOLERANCE, WIDEST_GAP = 0.2, 0.01  # a backup may leave this share of the gap undone per round; less needs more pivots
MOST_PRICINGS = 200  # of his moves in one backup; only a stuck LP needs them all
COLUMNS_A_PRICING = 12  # more need fewer pricings, but widen the tableau
IDLE_COLUMNS = 40  # with more than this in the tableau, the unused ones are dropped, and may have to be found again
CAUTION = 0.4  # the best flow's part in the one that is priced; it damps the LP's swings, but hides some columns
# A node is dropped if it has not helped in this last share of its set's life; more makes scans slower.
RECENT_PLANS, RECENT_LANDINGS = 0.05, 0.3
CLOSENESS = 0.985  # in self-play, moves that first earn less than this share of the value are not priced again
RANDOM_WALK_ITERATIONS = 30  # more give a better first plan, later

# Walks
LEAST_WEIGHT = 0.03  # of discount times surviving mass, below which self-play turns back; less gives longer walks
EXPLORING, NOISE = (0.01, 0.25), (0.2, 0.8)  # in self-play; more finds other plans, and polishes the best one less
NOISY, NOISY_IF_STUCK = 0.1, 0.7  # the share of self-play that has noise
GUIDED, GUIDED_BLEND = 0.35, (0.4, 1.6)  # the share of self-play that follows the draft; its part in her flow, up to 1
BLEND = (0.3, 0.8)  # the upper bound's part in her flow during a trial; more helps that bound, less the lower
RAISING = 0.2  # the share of trials that back up the lower bound on their way back too, as well as on their way out
TRIAL_GAP = 0.3  # a trial turns back at this share of the gap; less gives fewer, deeper trials
PATIENCE = 300  # fruitless trials in a row before the search has stalled

# Tours
FRESH, AGAIN = 0.15, 0.15  # the chances in each round of a new landing, and of answering a stored one again
NEAR = 0.1  # a stored landing that differs by less mass stands in for a new one
TOUR_WEIGHT = 0.15  # of the discount so far, below which a tour turns back
SETTLING = 0.3  # of a tour's effort, at the most, for settling the prices of a whole stage

# Sharing out effort
LEAST_SHARE = 0.08  # for each kind of walk, so that each can show that it pays again
OVERTAKEN_SHARE = 0.02  # for trials, while the draft leads in a large game
HOPE = 0.3  # of the gap, credited to trials per doubling of effort where the draft loses: their gains show late
HEAD_START = 1.5e8  # effort for a first plan, before the positions are listed
PAYING = 0.75  # walks pay while twice the effort leaves at most this share of the gap; less starts the draft sooner
MOST_LISTED_POSITIONS, MOST_LISTED_BRANCHES = 15_000, 1_000_000  # listing more takes too much of a minute
LEAST_GARBAGE = 50e6  # bytes between two collections; fewer save memory, and stop the threads more often


# Which searches take part
TEAM_VERTICES = (36, 20)  # for up to two units and for more: from this size on, the team search pays its compiling
MOVES_A_SECOND = 3500  # of the time limit; with more moves to list, a draft would not finish in time
MOST_EXPLORED_MOVES = 1500  # of one position, if not all can be listed; more makes a single trial take seconds
FIRST_MOVES = 25_000  # that such a game may list, in about half a second, to show that its tables pay
MOVE_EFFORT = 15_000  # of listing one
TEAM_CHANCE = (5e8, 2e9)  # effort, for up to two units and for more, who take longer to show what they can do
LEADERS_SHARE = 0.95  # of self-play after that, for the better plan
TIMETABLE_SHARE = 0.2  # of all effort at the most; the team's plan loses what it takes
TIMELESS_GAP = 0.1  # a deadline's own tables are given up if they leave more
TIMELESS_ROUNDS = 0.7  # of the horizon: the mean length of the hunt that stands in for it; more is slower to settle
TIMELESS_WEIGHT = 0.7  # on the team search's effort meanwhile; less gives it more of the time, and the draft less
MOST_PRICED_ROUNDS = 1000  # each takes a pass over all her covers
PRICING_SHARE = 0.1  # of the time limit, kept back for that
