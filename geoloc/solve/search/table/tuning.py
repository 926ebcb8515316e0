"""The tuning numbers of cells and tables."""

CELLS_A_FACILITY = 50  # coarse cells,
LEAST_CELLS, MOST_CELLS = 1200, 5000  # within these limits
WHOLE_NETWORK = 1.5  # With at most this many times more vertices, each is a cell.
MOST_FINE_CELLS = 32_000  # Past this, even the finest cells hold several vertices.
BLOCK = 32  # cells that are near each other, and so are skipped or summed together
ROWS_AT_ONCE = 24  # of a table that is not kept whole
TABLE_WORK, TABLE_TIME_SHARE = 5e9, 0.2  # for the first table, or this share of a time limit
SEED_GROWTH = 0.25  # Seeds are drawn in batches of this share of those in hand,
EMPTY_VERTEX_WEIGHT = 0.3  # by their demand plus this share of the mean,
WEIGHT_BY_DEGREE = (1.0, 0.3, 1.0, 4.0)  # and by how many edges meet there.
VIEWPOINTS = 24  # The maxian starts with the sites that are farthest from so many places,
FAR_SITES = 200  # and others up to this number.
LANDMARKS = 8  # sites by whose costs the clients of a matrix are put in order

# What a trip costs, where the longest costs about 1.
CURVE_SPANS, CURVE_STEPS = 4.0, 2**18  # A cost that is not linear is tabulated so far, so finely.
DEAREST = 1e7  # No trip costs more, or a table's sums would lose all others.
TRAVEL_WEIGHT, SMALL_TRAVEL_WEIGHT = 0.01, 1e-4  # for coverage, where being left out costs 1
BORDERS_TRAVEL_WEIGHT, LINES_A_LONG_TRIP = 0.5, 50.0  # for borders, where a line costs 1
PENALTY_RISE = 300.0  # A trip past the radius by the longest trip's length is so much dearer again.
UNREACHED = 1e4  # for a client that the flow does not bring
