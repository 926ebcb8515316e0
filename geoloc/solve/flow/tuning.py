"""The tuning numbers for flow. Work is in the unit of `Budget`."""

COVER_NODES = 2000  # that HiGHS may branch on, for the fewest sites

# With loops, spanning trees are solved in turn.
TREES_WORK = 6e9  # for all of them,
TREES_DEADLINE = 0.4  # or this share of a time limit
STALLED_TREES = 24  # So many with no better plan end it.
FRONT_WORK = 5e8  # for the other trade-offs of the first tree, and of the best
SHUFFLES = (0.1, 2.0)  # A tree's lengths are scaled by e to a random power of about this size,
KEPT_BORDERS = (1.0, 0.9, 0.6, 0.0)  # and it avoids this share of the edges between two areas.
TREE_WORK = 2000.0  # a vertex, for drawing a tree and pricing its plan
