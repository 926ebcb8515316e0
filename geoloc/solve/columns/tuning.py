"""The tuning numbers of branch and price. Costs are in shares of a plan's."""

# A small problem is worked on for a proof. With a gap of 0, a large one is taken too.
SMALL_BLOCKS, MIDDLING_BLOCKS, LARGE_BLOCKS = 200, 1500, 4000
SITES_A_BLOCK = 2  # of those sizes, at most

# Work, in the unit of `Budget`.
WORK = 2e10
QUICK_BLOCKS = 600  # Up to this size it takes over from the search's own branching,
FREE_WORK, AIM = 2e9, 0.25  # and works so long past the gap, towards this share of it.
SEARCH_TIME = 0.4  # of a time limit, for the search that comes first
FAIRNESS_SHARE, RADIUS_SHARE = 0.4, 0.7  # of what is left: for the least imbalance, and radius
ROUNDING_SHARE = 0.15  # for making plans of mixes

# The master problem.
COUNT_WEIGHT = 3.0  # of a row that counts sites, against all the blocks of an area
FIRST_STRIDE, BRANCH_STRIDE, USUAL_STRIDE, LONGEST_STRIDE = 2.0, 8.0, 40.0, 1e5
STRIDE_GROWTH, MISSES = 1.5, 4  # It is halved after so many steps in vain.
# Of what a step hoped for: to be taken, to lengthen the stride, and to do so past the usual.
SERIOUS_GAIN, GOOD_GAIN, FULL_GAIN = 0.1, 0.5, 0.95
MASTER_TOLERANCE, PRICING_TOLERANCE = 1e-3, 0.1  # likewise,
WIDEST_TOLERANCE = 0.001  # and of a plan's cost
COLUMNS_A_ROUND, SPARE_COLUMNS = 40, 400

# Pricing.
LIKELY_SITES, ROUNDS_A_CHECK = 5, 8  # a facility; the others are priced only so often
# By precision: how often a search may split, and the loads in even shares that it tells apart.
PRECISIONS = (
    (0, 2e-3), (10, 1.3e-3), (40, 6e-4), (200, 2e-4), (2000, 3e-5), (20_000, 1e-6), (20_000, 1e-13),
)  # fmt: skip
SMALL_PRECISION = 3  # where a small problem starts
MOST_SHARPENINGS = 12  # Past this, only rounding can keep a branch open.
LOOSE_SHARE = 0.05  # With more than this of the mix in pieces, pricing is sharpened,
SHARPENING_GAIN = 0.15  # as long as that closes this share of the room to the goal.

# Branching.
WINDOW, SETTLED = 5, 0.1  # It is time when so many rounds close less than this of the room,
WIDEST_ROOM = 0.05  # which counts as this at most.
QUOTAS_TRIED, SPLITS_TRIED = 6, 10  # The others are bans.

# Measured work: a number in a kernel, an entry in NumPy, and the Python of a round.
NUMBER_WORK, ENTRY_WORK, ROUND_WORK = 0.5, 1.0, 8e5
