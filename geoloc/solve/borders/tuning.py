"""The tuning numbers of the search for few borders. A line costs 1; loads are in even shares."""

WORK = 1.2e10
FRONT_SHARE = 0.2  # of it, for the other trade-offs
BOUND_WORK = 2e9
SITES_A_FACILITY, LEAST_SITES, TABLE_SIZE = 12, 60, 1e7  # in the table, as far as its size allows

POPULATION, STALLED_ROUNDS = 8, 40  # plans that are kept; rounds with no gain that end the search
FRESH_ODDS = 0.15  # of a plan from scratch, in place of a cross of two
COARSEST_A_FACILITY = (6, 30)  # cells, drawn from this range
SHRINKING = 0.55  # A level is annealed if it has at most this share of the last one's cells.

ROUNDS, FIRST_ROUNDS = 150, 600  # of one annealing, and of that on the coarsest cells
TEMPERATURES, FIRST_TEMPERATURES, COOLING = (0.2, 0.5), (0.4, 1.2), 4.0
LEAST_PENALTY, PENALTY_STEP = 2.0, 0.08
BRANCH_SEARCH = 20.0
CENTRING_WORK, CENTRING_ROUNDS = 5e7, 4  # for moving all sites to their medians, in each round

# The bound.
BALL_SIZES = (1.3, 1.6, 2.0, 3.0, 5.0)  # the load that a source sends to, in caps
CONGESTION_PRICE = 0.1  # A line gets dearer by this share for the most that one source puts on any.
MOST_SOURCES = 6000
MOST_ISOLATED = 50  # existing sites, each of which takes a maximum flow
