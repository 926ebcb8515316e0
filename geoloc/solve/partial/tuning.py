"""The tuning numbers of plans that leave demand out."""

LEFT_OUT = 1000.0  # what a unit of demand costs that is not served, where a long trip costs about 1
TIE_WEIGHT = 0.01  # of travel, where the objective is another
CENTER_POWER = 4  # Trips to this power stand in for the longest.

ALLOCATED_CLIENTS = 30_000  # Past this, a sample of so many sets the prices for all.
MOVE_PRICE_STEPS = 14  # of the bisection for a price on moving
SWAPS = 3  # in one area, of a client for one that fills it better

SAMPLED_CLIENTS, SAMPLED_SITES = 3000, 1200  # for the search of sites
MATRIX_SITES = 4000  # These cost nothing to measure.
NEAR_SITES, NEAR_ROUNDS = 600, 2  # Then so many near the chosen ones join them, so many times.
TRIALS = 2  # sites that are tried in place of each
SHAKES, SHAKEN = 12, 2  # So many times, so many sites are put elsewhere.
SHAKING_DEADLINE = 0.5  # as a share of the work
SITES_WORK, PAIR_WORK = 1e10, 4.0  # in the unit of `Budget`: for all that, and a site and client

OTHER_SEARCHES = 0.3  # The share of the usual work for each search that is called upon,
TIME_SHARE = 0.25  # and of a time limit.
