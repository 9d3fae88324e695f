"""The tuned numbers of the draft, found on generated floor plans and a grid. None can make a bound wrong."""

# Steps on the covers. Larger ones settle sooner, until they circle.
DUAL_STEP, LOOK_AHEAD = 0.6, 2.6
SHARE_STEP, TOTAL_STEP, TRADE_STEP = 0.42, 0.8, 12.0  # a share step near 1 is unstable
SMALL_PRICE, SMALL_MASS = 0.033, 1e-4  # keep relative steps finite, and slow the steps of smaller values
# Floors let what has fallen out of use come back, and waste that much.
LEAST_SHARE, LEAST_WEIGHT, LEAST_MASS, LEAST_CHANCE, LEAST_VISITS = 1.3e-4, 5e-5, 1e-5, 1.1e-3, 1e-7

# Steps on the nodes: how far each moves towards its new value. More follows faster, and averages less.
CHANCE_STEP, VISITS_STEP, MEAN_STEP = 0.095, 0.8, 0.06
TETHER = 0.026  # pulls a mass back to its mean, which damps and slows it
MOST_VISITS = 2.0  # traffic grows without limit while covers buy too much
BUSY, LEAST_RATE = 10.0, 0.125  # a batch with less than BUSY times the mean traffic skips turns: quicker, but staler
# From the start of an epoch to its end. Optimism finds better landings, but a commit needs realistic prices.
SHARPNESS, PESSIMISM, STRIDE = (110.0, 700.0), (0.35, 0.65), (0.55, 0.018)
# A game of more rounds adds up more of each round's errors, and takes longer to settle. These are the powers of its
# rounds, over the usual ones, by which its sharpness, its first stride and the length of its epochs grow.
USUAL_ROUNDS, MOST_ROUNDS, SHARPER, FARTHER, LONGER = 20, 200, 0.7, 0.37, 0.5
FIRST_NOISE, SPLIT_NOISE = 0.3, 0.7  # makes equal nodes drift apart, and spoils them for a while

# Commits
HINTED_PARTS, HINTED_WEIGHT = 16, 0.05  # a cover LP starts from the heaviest parts; more save scans, and cost pivots
JUMP = 1.005  # a price that rises by more has its dearest covers found again; less is safer and slower
CORRECTING_ITERATIONS = 30  # more catch more underpriced nodes, and delay the bound
SMALL_HEAP = 100e6  # bytes; in a larger one, a commit replaces the earlier landings instead of joining them
CAUTION = 1.3  # on the time that a commit needs; one that misses the time limit is worth nothing

# Epochs. Longer and larger ones give a better bound, later.
FIRST_ITERATIONS, ITERATIONS, FEWEST_ITERATIONS = (220, 500), 800, 300
SETTLING_ITERATIONS = 150  # for the covers of stored landings; fewer leave the next epoch a worse start
FIRST_STEPS, FIRST_COMMIT = 4e9, 2e9  # effort; a large game starts smaller, to have a bound early
GROWTH, LAST_GROWTHS = 2.0, (4.0, 3.0, 2.4, 2.0, 1.6, 1.3, 1.0)
# The draft's share of all effort, which the walks lose: at first, and then by how it compared with the trials.
FIRST_SHARE, LEADING_SHARES, CHASING_SHARE, LOSING_SHARE = 0.7, (0.55, 0.85), 0.25, 0.1
SLICE = 5e6  # effort between two looks at the schedule; less shares more evenly, and holds the GIL more
