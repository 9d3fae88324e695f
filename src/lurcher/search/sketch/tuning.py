"""The tuned numbers of the sketch, found on generated floor plans. None can make a bound wrong."""

# One value, or those for the start, the middle and the end of a sketch.
STEPS: dict[str, tuple[float, ...]] = {
    # Her reply: a softmax of her options' slack, on top of dislikes that add it up and slowly forget it.
    "sharpness": (10.0, 25.0, 400.0),
    "learning": (0.5, 1.0, 5.0),
    "forgetting": (0.01, 0.01, 0.003),
    "deepest_dislike": (12.0,),
    "small_value": (0.15,),  # of the node's value; it keeps relative slack finite
    "wariness": (0.75, 0.65, 1.0),  # how far a value leans from her reply towards her best option
    # His mix. An unused choice comes back as if it had the boost, and a change of its edge counts `haste` times more.
    "stride": (0.3, 0.2, 0.04),
    "boost": (0.04,),
    "haste": (0.57,),
    "mean": (0.19, 0.33, 0.26),
    "watching": (0.0026, 0.002, 0.0006),  # the traffic that an unused choice sends, so that its nodes get ready for it
    "scanning": (0.04,),  # the share of steps that look for a better choice
    # A node with less than `busy` times the mean traffic skips turns, by this power of the ratio.
    "busy": (5.0,),
    "hurry": (1.8,),
    "longest_wait": (8.0,),
}

NODES, GROWTH, MOST_NODES = 2000, 1.4, 12_000  # beyond one for each stage: in the first sketch, in the next, and ever
COPIED = 0.5  # the share of them that come from his plan; the others are split off later
TURNS, LONGER = 350, 0.3  # of one sketch, and the power of the game's patience by which they grow
WARMING, SPLITS = 15, (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)  # turns in which only she moves; and when nodes are split
CRUMB = 1e-3  # smaller chances are dropped
MARGIN, MOST_PASSES = 0.25, 1000  # of a backup's tolerance, which each promise gives away; less needs more passes
SHARES, RETREAT = (
    (0.05, 0.7),
    0.25,
)  # of the effort for his plan: the most after a sketch that paid, and else this times less
FIRST_SHARE = 0.2  # times the patience: the longer the hunt, the more a plan without cycles lags
RESERVE = 0.15  # of the time limit; a sketch ends before that, since the last commit of the draft takes every thread
