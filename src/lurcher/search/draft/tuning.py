"""The tuned numbers of the draft, found on generated floor plans. None can make a bound wrong."""

# One value, or those for the start, the middle and the end of an epoch. `benchmarks/tuning.py` finds them.
STEPS: dict[str, tuple[float, ...]] = {
    # The covers. Larger steps settle sooner, until they circle, which they do first on open grids.
    "dual": (0.8, 0.8, 1.0),
    "look_ahead": (1.7,),
    "share": (0.38, 0.35, 0.28),
    "total": (0.95,),
    "trade": (1.0, 0.75, 0.25),
    "alike": (0.015,),  # the least stiffness, as a share of the price
    "stiffness_wait": (8.0,),  # steps between two findings of it
    "headroom": (2.0, 0.5, 0.03),  # how far duals may pass the ceilings, whose flat prices would give no slope
    # These keep relative steps finite, and slow the steps of smaller values.
    "small_price": (0.112,),
    "small_mass": (4.4e-4,),
    # Floors keep alive what has fallen out of use, and waste that much. It comes back as if it had its boost.
    "least_share": (3.6e-4,),
    "least_weight": (9.4e-5,),
    "share_boost": (0.05,),
    "weight_boost": (0.03,),
    # How far costs lean towards the look-ahead. Optimism finds better landings, but a commit needs true prices.
    "pessimism": (0.2, 0.6, 1.2),
    # His reply: a softmax of the moves' slack, on top of likings that add it up and slowly forget it.
    "sharpness": (43.8, 54.1, 368.0),
    "learning": (1.37, 2.58, 2.85),
    "forgetting": (0.03,),
    "deepest_dislike": (9.0,),
    "least_chance": (0.01,),  # of a move with no slack; `nearness` is how fast that floor falls with slack
    "nearness": (35.0,),
    "chance": (0.109,),
    "wariness": (0.12, 0.4, 1.0),  # how far a price leans from what his reply earns towards his best move
    # The landings. A change of gradient counts `haste` times, and the tether pulls back to the mean; both damp.
    "stride": (0.282, 0.19, 0.012),
    "small_cost": (0.133,),
    "trend": (0.323,),
    "haste": (1.86,),
    "mean": (0.0946,),
    "tether": (0.0705,),
    "heard": (0.4,),  # of an even chance; rarer moves are left out of a slope, which is quicker and coarser
    # A batch with less than `busy` times the mean traffic skips turns, by this power of the ratio.
    "busy": (20.0,),
    "hurry": (0.412,),
    "longest_wait": (10.0, 8.0, 1.5),
    # A tile with less than this share of its batch's mean traffic is stepped only once in so many steps.
    "idle": (0.6,),
    "idle_wait": (5.0, 3.0, 1.0),
}
# A game's patience is its rounds over the usual ones. It brings all prices closer, so steps grow by these powers of it.
PATIENCE = {"dual": -0.38, "look_ahead": -0.33, "share": 0.42, "total": 0.4, "trade": 0.33, "alike": -0.7}
PATIENCE |= {"sharpness": 1.0, "learning": 1.0, "nearness": 0.5, "stride": 0.48}
LONGER = 0.15  # and its epochs by this one, since it adds up more rounds' errors

LEAST_MASS, LEAST_VISITS = 6e-6, 1e-7
MOST_VISITS = 2.0  # traffic grows without limit while covers buy too much
NOISE = 0.1  # makes equal nodes drift apart; more spoils them for long
FAVOUR = 0.26  # the power of its traffic by which a stage gets nodes

# Commits
ROUGH_GRAIN, ROUGH_WEIGHT = 1 / 256, 0.004  # of a rough cover; coarser ones store smaller, and more need an LP
ROUGH_EXTRA = 6e-4  # its weights may be raised by n (n + 1) times this, for n up to 7
STEERING = 3  # once in this many, a price that rises has its dearest covers found again; less is safer and slower
CORRECTING_ITERATIONS = (20, 7)  # usually, and in haste; more catch more underpriced nodes, and delay the bound
SMALL_HEAP = 100e6  # bytes; in a larger one, a commit replaces the earlier landings instead of joining them
MARGIN, MARGIN_GROWTH = 15.0, 1.15  # tolerances of relative margin on a guess; more is proven sooner, and further off
SMALL_GUESS = 1e-3  # the margin of a smaller one stays finite
CAUTION = 1.3  # on the time that a commit needs; one that misses the time limit is worth nothing

# Epochs, in the effort of stepping every tile that often. Longer and larger ones give a better bound, later.
FIRST_ITERATIONS, ITERATIONS, FEWEST_ITERATIONS = (140, 400), 500, 200
LAST_ITERATIONS = 620  # fewer allow more nodes, for much the same bound in a larger run
SETTLING_ITERATIONS = 80  # for the covers of stored landings; fewer leave the next epoch a worse start
FIRST_STEPS, FIRST_COMMIT = 1.2e9, 1.4e9  # effort; so a large game starts with fewer nodes, for an early bound
FIRST_NODES = (2, 12)
GROWTH, LAST_GROWTH = 2.5, 8.0
GROWTHS = 3  # an epoch grows at its start and at its first sortings; more leave the new nodes too little time
LEAST_PACE = 2.8e-9  # seconds per effort, in planning a larger draft: it will wait on memory, as small ones do not
FEW_STAGES = 250  # with more, a game is large: trials alone would not finish it
LEAST_TRAFFIC = 1.5  # with less, next to nothing leaves the opening
SORTINGS = (0.08, 0.25, 0.5, 0.75)  # how far into an epoch the covers are sorted by traffic again
# The draft's share of all effort, which the walks lose: at first, and then by how it compared with the trials.
FIRST_SHARE, LEADING_SHARES, CHASING_SHARE, LOSING_SHARE = 0.55, (0.5, 0.75), 0.25, 0.1
# Where it leads in a large game: the last epoch's share, and the part of the time left for its commit and self-play.
LAST_SHARE, CLOSING = 0.95, 0.32  # self-play gains more later, when its guide is better
SLICE = 5e6  # effort between two looks at the schedule; less shares more evenly, and holds the GIL more
