"""The tuned numbers of the team search, found on `benchmarks/buildings.py`. None can make a bound wrong.

Runs of a few seconds differ by several per cent from seed to seed, and within the ranges tried, most of these matter
less than that. Effort is counted by the kernels, in units of about a nanosecond.
"""

# Stored nodes
SET_CAPACITY, TIMED_SET_CAPACITY = 16, 100  # nodes per team, without and with a deadline; more make pricing slower
SHORTER = 1  # rounds; nodes that much shorter than the longest usable are still tried, which costs time
OUTDONE = 1.0001  # a node replaces one that is nowhere better than this times it
RECENT = 0.4  # nodes are withdrawn if they have not helped in this last share of the walks; more keeps more near
UNSEEN_DEADLINE = 2e-4  # a deadline that costs less is ignored, so that all rounds share their nodes
MOST_NEAR, MOST_PREFIXES = 20_000, 200_000  # teams and steps in one search of the trie, which is cut short past them

# Backups
OUTWARD, PRECISION = 2.5, 4e-3  # a factor on the way out, and a share of the value; less needs more replies
OFFERS, MOST_PRICINGS = 6, 8  # columns per pricing; more need fewer pricings, and enlarge the matrix game
MOST_COLUMNS, MOST_REPLIES, RECENT_REPLIES = 48, 128, 8  # room in that game; the last are kept though unused
CRUMB = 1e-3  # smaller chances are dropped, as they would keep whole plans alive
NUDGE = 1e-5  # of the value: breaks her ties

# Walks. More exploring finds other plans, and polishes the best one less.
FADED, LEAST_WEIGHT = 0.3, 0.005  # a walk turns back once its weight is this share of the value, or the least weight
LONGEST_WALK, LEAST_MASS = 1000, 1e-4  # rounds; and the share of her that is worth following
STRAYING, STRAY_TOO = 0.08, 0.4  # the most chance per round of a random step, and the chance of a further one
NOISY, NOISE = 0.3, 0.6  # the share of walks that shake her masses, and the most that they do
NEW_GOAL, LETTING_GO = 0.04, 0.01  # per round: that a unit with nothing to do picks another goal, and that one leaves
RESTLESS, TRIP, FIRST_TRIP = 0.6, 0.05, 6.0  # the share of walks with trips; their chance per round, and at first
WHOLE_PARTY, SECOND_PARTY, ANYWHERE, HASTY = 0.6, 0.4, 0.3, 0.6  # the chances of these kinds of trip
JOINING, SAMPLES = 0.3, 50  # the share of trips that lead to a stored node, and how many nodes are considered
KNOWN, MEMORABLE = 1 << 15, 0.3  # they are drawn from this many that lately followed a move of this chance
FOCUSED, FOCUS, FIRST_FOCUS, FOCUS_RADIUS = 0.5, 0.06, 3.0, 5.0  # as for trips, for following only a part of her
CHOOSING = 0.7  # if she chooses her start, the share of walks in which she does; the others are dealt one
GROWTH, WHOLE_TEAM = 0.08, 0.2  # the share of the budget over which the team grows, and of walks that take it all

# Routes. Wider beams find shorter routes, and clear maps that narrow ones cannot.
ROUTE_SHARES, COMPETITIVE = (0.06, 0.35), 0.6  # of all effort, without and with a route of this share of the value
FOLLOWING, KEPT_ROUTES = 0.7, 12  # the share of their turns that branch off one of the best so far
BEAM_SHARE, WIDEST_BEAM = 0.03, 512  # of the effort so far, for one beam
LEAN, PULL, TILT = (0.2, 1.0), (0.0, 0.6), (0.0, 2.0)  # ranges of the weights; see `clearing.Weights`
FRESH_WEIGHTS, SPARE_UNIT = 0.4, 0.2  # the chance of forgetting what did well; and of leaving a unit out, to roam
LONGEST_ROUTE, PATIENCE, POCKET_PATIENCE = 1000, 40, 8  # rounds in all, and without progress
POCKET, POCKET_WIDTH, POCKET_TRIES = 0.6, 6, 3  # the largest share of the map that is cleared in mid-walk
QUICK_VERTICES, QUICK_WIDTH, QUICK_BEAMS = 100, 8, 4  # the look for a sure route that every solve of a small map takes

# Turns
SLICE = 5e6  # effort between two looks at the schedule; less holds the GIL more
LEAST_ALLOWANCE, WALK_SHARE = 5e7, 0.05  # of effort, so that on a huge map the first walks are short and come home
TURN_EFFORT = 1e5  # for Python's part in a turn
