"""Today's areas may be in pieces. A plan need not mend that, but makes no new piece.

A piece is sound if it holds its own site or demand that is locked to that. Each other piece must
overlap a different one of those that the area has today, apart from its site.
"""

import numpy as np

from geoloc.arrays import Mask
from geoloc.model.limits.connected import Connected
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem


class NoNewPiece(Limit):
    connects_areas = True

    def among(self, vertices: Mask, *, has_today: bool) -> Limit:
        return self if has_today else Connected()

    def excess(self, problem: Problem, plan: Plan) -> float:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        assert problem.today is not None
        piece, site = problem.neighbours.pieces(plan.assignment), plan.sites[plan.assignment]
        is_stray = np.ones(piece.max() + 1, bool)
        is_stray[piece[(site == np.arange(problem.n)) | (site == problem.locked)]] = False
        old = problem.today.exclaves(problem.neighbours)
        shared = np.flatnonzero(is_stray[piece] & (old >= 0) & (site == problem.today.site))
        ends = piece[shared].astype(np.int32), old[shared].astype(np.int32)
        overlaps = csr_array((np.ones(len(shared)), ends), shape=(len(is_stray), old.max() + 2))
        matched = np.count_nonzero(maximum_bipartite_matching(overlaps) >= 0)
        return float((is_stray.sum() - matched) * problem.total_load)

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        return Fault("an area in a new piece", "--no-connected")
