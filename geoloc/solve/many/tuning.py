"""The tuning numbers of the search for three or more sites. Work is in the unit of `Budget`.

Lengths are shares of the scale, which is about the mean trip.
"""

# The whole search, and the shares of it that its steps may use.
WORK = 3e10
BOUND_SHARE = 0.4  # for checking bounds on the whole network
# On a large network the last checks may instead search this share of the sites, up to a limit.
CHECKED_SITES, MOST_CHECK_WORK = 0.4, 3.5e10
PLAN_SHARE, LAST_SHARE = 0.15, 0.05  # before the front, and after it
ROUND_SHARE, GLANCE_SHARE, POLISH_SHARE = 0.08, 0.012, 0.06
# With a time limit, the shares of it by which the steps end.
BOUND_DEADLINE, PLAN_DEADLINE, FRONT_DEADLINE, LAST_DEADLINE = 0.5, 0.7, 0.8, 0.88
# Where all sites are given, the gap is narrowed by this factor, and borders are annealed longer.
GIVEN_SITES_GAP, GIVEN_SITES_EFFORT = 0.25, 3.0
OVERDRAFT = (
    1.5  # With hundreds of facilities single steps overrun; past this the front gets no more.
)
# A small network is searched past the gap until this much is done, so that it may get a proof.
FREE_WORK, FREE_UNBALANCED_WORK = 1e8, 3e9
# Independent searches. This is not the number of cores, so that every machine gets one result.
LANES = 2
# Threads pay from this much work, or on this many cells.
THREAD_WORK, THREAD_CELLS = 1e6, 200

# Cells and tables.
CELLS_A_FACILITY, LEAST_CELLS, MOST_CELLS = 75, 1200, 5000
WHOLE_NETWORK = 1.5  # Up to this many times more vertices than that, each is a cell.
MOST_FINE_CELLS = 32_000
TABLE_WORK, TABLE_TIME_SHARE = 5e9, 0.2
SEED_GROWTH = 0.25  # Seeds are drawn in batches of this share of those in hand,
EMPTY_VERTEX_WEIGHT = 0.3  # by their demand plus this share of the mean,
WEIGHT_BY_DEGREE = (1.0, 0.3, 1.0, 4.0)  # and by how many edges meet there.
VIEWPOINTS, FAR_SITES = 24, 200  # The maxian starts with the sites farthest from these places.
LEAST_SCALE = 1e-6  # as a share of the longest distance

# The bound. Fits are (smoothing, steps), and rounds also have the slack of their check.
COARSE_FITS = ((0.1, 25), (0.03, 35), (0.01, 40))
BOUND_ROUNDS = (
    (0.01, 40, 0.04),
    (0.004, 60, 0.012),
    (0.0015, 100, 0.003),
    (5e-4, 120, 0.001),
    (1e-4, 150, 0.0),
    (1e-5, 150, 0.0),
)
OPENING_ROUNDS = 3  # These come before the plan, and suggest its sites.
BOUND_GAIN = 0.1  # The others go on while each closes this share of the gap that is left.
NOTABLE_OPENING = 0.005
SITES_A_ROUND, SITES_A_FACILITY, FIRST_SITES = (
    60,
    6,
    3,
)  # The first table has so many rounds' sites.
FINE_TABLE_SIZE = 6e7
BLOCK = 32  # cells that are skipped or summed together
JOINING_WIDTH = 8.0  # Cells join by degrees over this many smoothings.
SHUT, IDLE = 9.0, 12.0  # So many smoothings under the level, a site serves none, and rests.
DRIFT = 0.25  # A resting site is taken to gain at most this share of all change in what is paid.
TOLL_STEPS, TOLL_ACCURACY = 20, 2e-3
ASCENT_MEMORY, BACKTRACKS = 8, 6
RINGS, RING_WIDTH = 16, 0.1
LOCAL_FACILITIES, LOCAL_RING_WIDTH = 45, 0.03  # From so many on, a search stays near its site.
FINEST_SLACK = 1e-3  # of a ring; after that every doubtful site is searched
SWEEP_WORK = 2e8  # between looks at the budget

# Branching has a share of the work, if that pays for so many rounds and the network is no toy.
BRANCH_SHARE, LEAST_BRANCH_ROUNDS, LEAST_BRANCHED_VERTICES = 0.3, 10, 30
BRANCH_PATIENCE, BRANCH_GAIN = 5, 0.1  # So many splits must close this share of what is left.
REGION_SITES, LEAST_UNEVENNESS, REGIONS_TRIED = 120, 0.03, 2
TRIAL_FITS, FIRST_BRANCH_ROUND = ((0.03, 25), (0.01, 20)), 1
OVERSHOOT = 0.02  # A branch is fitted this far past its goal, since the check loses some.
CHECK_LOSS, MOST_REPEATS = 0.01, 2  # If it loses this much, the table lacked sites: fit again.
WALL = 2.0  # the steepness of the wall under the dues
LUMPY_CLIENTS = 80  # Up to so many for each given site, clients are counted whole.
LUMP_STEPS, LUMP_PATIENCE, LUMP_SLOWING, LUMP_MOMENTUM = 1500, 30, 0.7, 0.7
KNAPSACK_STEPS = 20_000

# Sites.
STARTS = 6
SWAP_TABLE_SIZE = 1e6  # Up to this, sites with no cap are found by trying every swap.
SHAKES = 4  # a round, for each facility
TWO_MOVES = 0.3  # the chance that a shake moves two facilities
DRAWS = 3  # A new site is the best of so many.
WILD_ODDS = 0.2  # against those that the relaxation opens
HOPE = 5.0  # A trial ends unless this many times its last saving would beat the best.
LAYOUTS, TWIN = 40, 3e-4  # So many are kept, whose costs differ by this share.
STALLED_ROUNDS = 2

# Areas.
AREA_TRIALS, FRESH_TRIALS, ELITE = 8, 4, 6
SMALL_CELLS = 60
ROUNDS, ROUNDS_A_CELL = 600, 25  # of annealing
HEATS, SMALL_HEATS, COOLING = (0.06, 1.2), (0.5, 20.0), 30.0
LEAST_FINE, FINE_RANGE = 0.02, 30.0  # A fine can grow e to this power times in one annealing.
MOST_FINE_STEP = 0.1
TRIES_PER_EDGE, BRANCH_SEARCH, SITINGS = 2.0, 8.0, 60
POLISHES, POLISH_GAIN = 8, 2e-4
NEIGHBOURS, NEIGHBOURHOOD, POLISH_TABLE_SIZE = 12, 60, 2.5e7

# The front.
# Caps lie these shares of the way from an even load to the target, and from there to no balance.
FAIRER_STEPS, LOOSER_STEPS = (0.7, 0.4, 0.15), (0.04, 0.12, 0.25, 0.45, 0.7)
FRONT_MIDDLE = 0.2  # stands in for the target where none binds
GLANCE_SIZE, GLANCE_STARTS, UNBALANCED_GLANCES = 0.25, 2, 1
WEIGHINGS, WEIGHED_BOUNDS = 4, 5  # With lam: tries for a better cap, and further bounds.

# What steps cost.
CALL_WORK, KERNEL_CALL_WORK, STEP_WORK = 2e5, 5e4, 4e5  # in Python
BLOCK_WORK = 45.0
ASCENT_WORK, NUMPY_CALL_ITEMS = 6.0, 4000  # by variable and remembered step
CLIENT_WORK, NEARBY_WORK, LUMP_WORK = 12.0, 180.0, 20.0
FLOW_WORK, TOTALS_WORK, SWAP_WORK = 4.5, 2.0, 4.0
GROWING_WORK, TRY_WORK, ARC_WORK = 200.0, 120.0, 15.0
