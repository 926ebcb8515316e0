"""The tuning numbers of the search for areas."""

ROUNDS, ROUNDS_A_CELL = 600, 25  # of one annealing: at most, and for each cell
TEMPERATURES = (0.06, 1.2)  # the range of its first, in what a typical cell costs;
TINY_TEMPERATURES = (0.5, 20.0)  # on a tiny network;
CRAMPED_TEMPERATURES, CRAMPED_EFFORT = (0.5, 8.0), 3.0  # and among dead ends, with more rounds
COOLING = 30.0  # how many times the temperature falls
LEAST_PENALTY = 0.02  # for a unit of load past the cap
PENALTY_RANGE = 30.0  # A penalty can grow e to this power times in one annealing,
MOST_PENALTY_STEP = 0.1  # but by this share at most in a round.
TRIES_PER_EDGE = 2.0  # of the border, in a round
BRANCH_SEARCH = 8.0  # The search for a hanging branch passes so many cells, or x times in x tries.
JUMPS, RIVALS = 0.4, 6  # For areas in pieces: the share of tries that are of any cell, and to where
SITINGS = 60  # Sites move this often in one annealing.
POLISHES, POLISH_GAIN = 8, 2e-4  # On the finest cells: at most, while each gains this share.
POLISH_EFFORT, FREE_POLISH_EFFORT = 0.3, 0.1  # of the rounds; and with no limit on load
MOST_REGROWN = 4e6  # cells x facilities, for which one lane starts from new areas
NEIGHBOURS, NEIGHBOURHOOD = 12, 60  # There each site gets so many rivals, of so many nearest,
POLISH_TABLE_SIZE = 2.5e7  # while the table is under this size.

# Exchanges, under tight limits.
EXCHANGE_ROUNDS, EXCHANGES = 3000, 4.0  # Each round tries so many for each move that there is,
CHAIN_SHARE = 0.9  # and in this share of them a second cell moves on.
EXCHANGE_TEMPERATURES = (0.8, 0.12)  # first and last, in what a typical cell costs
MET_SHARE, EXCHANGE_PENALTY_STEP = 0.1, 0.02  # of rounds that should meet the limits; its steering
EXCHANGE_PENALTY_RANGE = 30.0  # how many times the penalty may rise or fall from the scale
EXCHANGE_RIVALS = 3  # For areas in pieces, a cell may go to so many facilities.
EXCHANGE_SEARCH = 60  # cells, in making sure that an area stays whole

EXCHANGE_WORK = 45.0  # Measured: one try.
GROWING_WORK, ARC_WORK = 200.0, 15.0  # Measured: a cell in growing, an arc in seeking a branch.
