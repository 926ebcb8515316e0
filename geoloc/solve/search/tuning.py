"""How the search shares out its work, which is in the unit of `Budget`.

Each step's own numbers are in its folder. A length there is a share of the scale, which is about
the mean trip.
"""

from geoloc.model.problem import Problem

# Work: for the whole search, and the shares of that which its steps may use.
WORK = 3e10
BOUND_SHARE = 0.4  # pricing all sites
PLAN_SHARE, LAST_SHARE = 0.15, 0.05  # the plan, before the front and after it
ROUND_SHARE = 0.08  # one round of either
QUICK_SHARE = 0.012  # one other plan of the front
POLISH_SHARE = 0.06  # one plan on the finest cells
BRANCH_SHARE = 0.3  # branching on regions
COVER_SHARE = 0.3  # set covers, which ignore load
OVERDRAFT = 1.5  # Steps overrun with hundreds of facilities; past this the front gets no more.
FREE_WORK = 1e8  # A small network is searched this long past the gap, in case of a proof,
FREE_UNBALANCED_WORK = 3e9  # or this long with no cap, where the optimum is usually in reach.
# With a time limit: the shares of it by which the bound, the plan, the front and the plan end.
BOUND_DEADLINE, PLAN_DEADLINE, FRONT_DEADLINE, LAST_DEADLINE = 0.5, 0.7, 0.8, 0.88
CALL_WORK, KERNEL_CALL_WORK = 2e5, 5e4  # of a step in Python, and of calling a kernel
LANES = 2  # independent searches; not the number of cores, so that all machines agree
THREAD_WORK, THREAD_CELLS = 1e6, 200  # Threads pay from this much work, or so many cells.

# The proof.
OPENING_ROUNDS = 3  # of the bound. These come before the plan, and suggest its sites.
BOUND_GAIN = 0.1  # The others go on while each closes this share of the gap that is left,
TELLING_VERTICES = 10_000  # which from this size on the opening rounds foretell.
CHECKED_SITES = 0.4  # On a large network the last pricing may search this share of the sites,
MOST_CHECK_WORK = 3.5e10  # but with no more work than this.
LEAST_BRANCHED_VERTICES = 30
WEIGHED_BOUNDS = 5  # With lam, so many more caps are bounded.
LEAST_SCALE = 1e-6  # as a share of the longest trip
COVERAGE_SCALE = 0.5  # the size of a multiplier, where being left out costs 1

# A round of sites and areas, in each lane.
STARTS, CLUSTERED_STARTS = 6, 3  # fresh sets of sites, and how many of them follow the bound
SHAKES = 4  # for each facility
WILD_ODDS = 0.2  # of drawing any site, against those that the bound opens
LAYOUTS, TWIN = 40, 3e-4  # So many sets of sites are kept, whose costs differ by this share.
AREA_TRIALS = 8  # annealings, half of them for new sites
CRAMPED = 0.012  # Where connectedness costs this share, they are hotter and longer.
STALLED_ROUNDS = 2  # with no gain end a search
APPROACH_STEPS = 4  # towards a target that the longest trip allowed rules out

# A draft: on coarse cells that have this many borders each, and so are far from a tree.
DRAFT_BORDERS = 1.2
DRAFT_TRIALS, DRAFT_EFFORT = 2, 0.25  # annealings, and their share of the usual rounds
DRAFT_WORK, STALLED_DRAFTS = 0.5, 1  # its share of a round's work; and the rounds that end it

# Packing, where each block is a cell.
PACKING_SHARE, SUBSTITUTION_SHARE = 0.4, 0.15  # of the work; and of that, for its sets of sites
PACKED_SETS, FIRST_PACKING = 12, 0.4  # So many sets get areas, at first with this share of effort,
PACKING_TURNS = 5  # and the better ones again, so often in all,
PACKING_GAP = 0.5  # while they could gain this share of the gap that was asked for.

# Neighbourhoods, from so many facilities on, if their areas have at most so many vertices.
MANY_FACILITIES, MOST_AREA_VERTICES = 60, 150
NEIGHBOURHOOD_SHARE = 1.2  # of the work
GROUP_AREAS, GROUP_SHAKES, GROUP_EFFORT = 13, 15, 0.3
LEAST_GROUP_CAP = 1.02  # A group with more load than its cap allows evens that out.
TRADING_SHARE = 0.25  # of the groups try one more facility, and as many one fewer
FIRST_PENALTY, PENALTY_GROWTH = 2.0, 1.5  # as a share of an area's transport; and by pass
LEAST_OVERLOAD = 0.05  # Any overload counts as this much more, in areas' worth.
GROUP_WORK = 1e7  # measured, in setting one up

# The front.
FAIRER_STEPS = (0.7, 0.4, 0.15)  # its caps: shares of the way from an even load to the target,
LOOSER_STEPS = (0.04, 0.12, 0.25, 0.45, 0.7)  # and from the target to no balance
FRONT_MIDDLE = 0.2  # stands in for the target where none binds
QUICK_SIZE, QUICK_STARTS = 0.25, 2  # Each gets this share of a round, from so many known plans,
UNBALANCED_SIZE = 2.0  # and the plan with no cap this share.

# The center.
RADIUS_SHARE, NARROWING_SHARE = 0.04, 0.7  # of the work: for a step at one radius, and for all
LEAST_RADIUS_GAP = 1e-4  # The bound that counts load is bisected no finer.
MOST_RADII, RADIUS_STARTS = 12, 3  # Each starts from the plans of the last so many.

# On a tiny network real areas are nothing like divisible ones, so it is searched more at random.
TINY_VERTICES, TINY_RADIUS_ROUNDS = 60, 3


def is_tiny(problem: Problem) -> bool:
    return problem.blocks.count <= TINY_VERTICES
