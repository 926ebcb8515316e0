"""The tuning numbers of the search for sites."""

TWO_MOVES = 0.3  # the chance that a shake moves two facilities
DRAWS = 3  # A new site is the best of so many.
HOPE = 5.0  # A trial ends unless this many times its last saving would beat the best.
SHORTAGE_COST = 1e3  # for an even share that some sites have no room for

# Clustering takes the sites that are opened so far, each with so many of the nearest.
LEAST_CLUSTERED, CLUSTER_SITES = 0.02, 40
CLUSTER_NOISE = 0.2  # A cluster's spread is misjudged by up to this share, so that starts differ.

# Swaps, where no limit on load binds.
CEILING_RANK = 3  # A cell's cost is cut off at that from its so-manyth nearest facility.
MOST_ENTRIES = 2e6  # in the lists of a round
WILD_SWAP_ODDS, MOST_SWAP_ODDS = 0.5, 0.2  # for any site; and for one that the bound opens
SWAP_TEMPERATURES = ((0.02, 0.05), (0.05, 0.15))  # by lane: the range of the first,
SWAP_STAGES = 30  # which falls so many times over, in as many steps
FIRST_SWEEPS, SWEEP_GROWTH = 100.0, 2.5  # passes over the lists: in the first round, and then
SWAP_GAIN = 1e-6  # A round that gains less than this share has stalled.

# Substitution, where sites differ in capacity or cost.
RIVAL_SETS = 0.005  # Sets within this share of the best are kept, and within twice that, swapped.
NEWCOMERS, MOST_SWAPS = 40, 60_000  # that are looked at for one set,
CUTS, SETS_A_STEP = 40, 20  # with so many of the known bounds; and how many are then tried
PRICE_STEPS, STRIDES = 150, (1.0, 0.1)  # of the knapsacks' subgradient: the first and the last
CAPACITY_STEPS = 2000  # in which a knapsack counts all load

# Measured work.
SWAP_WORK = 8.0  # one bound for one swap
FLOW_WORK = 4.5  # a cell and a facility, in a transportation problem
TOTALS_WORK, NEAREST_WORK = 2.0, 16.0  # a cell and a site: in the totals, in finding the nearest
CLUSTER_WORK, CLUSTERING_CALL_WORK = 8.0, 5e4  # for each cluster: a pair of sites, and the rest
TRY_WORK = 120.0  # a try, in annealing
ENTRY_WORK, RELINK_WORK = 3.0, 15.0  # an entry of a site's list: in pricing a swap, in making it
