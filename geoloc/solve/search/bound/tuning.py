"""The tuning numbers of the bound."""

# A fit is (smoothing, steps), and a round also has the slack of its pricing.
COARSE_FITS = ((0.1, 25), (0.03, 35), (0.01, 40))
BOUND_ROUNDS = (
    (0.01, 40, 0.04), (0.004, 60, 0.012), (0.0015, 100, 0.003),
    (5e-4, 120, 0.001), (1e-4, 150, 0.0), (1e-5, 150, 0.0),
)  # fmt: skip
NOTABLE_OPENING = 0.005  # A site that is opened this far is suggested.
SITES_A_ROUND, SITES_A_FACILITY = 60, 6  # A round adds so many sites, and so many more a facility.
FIRST_SITES = 3  # The fine table starts with so many rounds' worth,
FINE_TABLE_SIZE = 6e7  # and grows to this many numbers at most.
MULTIPLIER_RISE = 1.0  # It leaves out the cells that would pay only after a greater one.

# The smooth copy.
JOINING_WIDTH = 8.0  # Cells join a site by degrees, over this many smoothings.
SHUT = 9.0  # So many smoothings under the level, a site serves nobody,
IDLE = 12.0  # and so many under it, it is not priced
DRIFT = 0.25  # until this share of all change in what is paid could make up the difference.
LOAD_PRICE_STEPS, LOAD_PRICE_ACCURACY = 20, 2e-3  # of Newton's method; the error in a site's load
ASCENT_MEMORY = 8  # steps that L-BFGS remembers
BACKTRACKS = 6  # shortenings of a step before it forgets them

# Pricing.
RINGS, RING_WIDTH = 16, 0.1  # in which it counts the clients that nearly pay
LOCAL_FACILITIES, LOCAL_IN_PLANE = 45, 10  # From so many on, its searches stay near their sites,
LOCAL_RING_WIDTH = 0.03  # and need narrower rings.
BANDS, BANDS_A_RADIUS = 96, 32  # in which it counts the clients beyond the standard
FINEST_SLACK = 1e-3  # of a ring; after that every doubtful site is searched
SWEEP_WORK = 2e8  # between looks at the budget

# Branching on regions.
LEAST_BRANCH_ROUNDS = 25  # It is tried if its work pays for so many rounds.
BRANCH_PATIENCE, BRANCH_GAIN = 5, 0.1  # So many splits must close this share of what is left.
REGION_SITES = 120  # Regions are clusters of so many opened sites,
LEAST_UNEVENNESS = 0.03  # whose count is at least this far from a whole number.
REGIONS_TRIED = 2  # for each split
BRANCH_FITS = ((0.03, 25), (0.01, 20))  # These stand in for a branch's first round.
OVERSHOOT = 0.02  # It is fitted this far past its goal, since pricing loses some.
PRICING_LOSS, MOST_REPEATS = 0.01, 2  # If pricing loses this much, it is fitted again.
WALL = 2.0  # the steepness of the wall under the quotas' prices

# Knapsacks of whole clients.
MOST_WHOLE_CLIENTS = 80  # a site, at most
SUBGRADIENT_STEPS, MOMENTUM = 1500, 0.7  # Each keeps this much of the last direction.
PATIENCE, SLOWING = 30, 0.7  # After so many with no gain, steps shrink by this factor.
KNAPSACK_STEPS = 20_000  # for one site

# Measured work.
STEP_WORK = 4e5  # the Python of one step of a fit
BLOCK_WORK = 45.0  # a block of cells, for one site
ASCENT_WORK, NUMPY_CALL_ITEMS = 6.0, 4000  # a variable and step; a call counts as so many more
CLIENT_WORK, NEARBY_WORK = 12.0, 180.0  # in pricing: a client, and a vertex of a local search
GLANCE_WORK = 2.0  # a client or a site that is too far away to count
STRAIGHT_WORK = 1.5  # a vertex, in seeking those that are near in a plane
KNAPSACK_WORK = 20.0  # a client or a step
