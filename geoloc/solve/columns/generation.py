"""Column generation: a floor under the plans of one branch.

Whatever the blocks pay, a plan costs all that is paid less its sites' profits. So the floor is true
wherever the work stops, and rests on no tolerance of the master problem. Most rounds price only the
likely sites, and give no floor.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.solve.columns import tuning
from geoloc.solve.columns.cases import Desk, Market
from geoloc.solve.columns.master import Columns, Master, Prices
from geoloc.solve.columns.menu import NOISE, SIZE, Menu
from geoloc.solve.columns.pricing import Offers, price_sites
from geoloc.solve.search.bound.regions import Quotas
from geoloc.solve.search.tuning import LANES, THREAD_WORK
from geoloc.threads import side_by_side


@dataclass(eq=False)
class Branch:
    """The plans that keep to some quotas and bans, and what is known of them."""

    quotas: Quotas
    sites: Ints  # those that may still open, in order
    likely: Ints
    prices: Prices  # the best so far
    columns: Columns
    share: Floats  # of each in the last mix
    bans: tuple[tuple[Mask, int], ...] = ()  # These sites may not serve this block.
    floor: float = -np.inf
    closed_floor: float = np.inf  # of its plans with any of the other sites
    stride: float = tuning.FIRST_STRIDE
    precision: int = 0  # of pricing
    may_sharpen: bool = True  # whether more of that is expected to pay


class Generation:
    """It works on a branch, and updates that."""

    def __init__(self, menu: Menu, branch: Branch) -> None:
        self._menu, self._branch, self._p = menu, branch, menu.problem.p
        self._may_serve = menu.may_serve.copy()
        for sites, block in branch.bans:
            self._may_serve[sites, block] = False
        self._offers, self._work, self._site_work = Offers.blank(*menu.cost.shape), 0.0, np.inf
        self._values: list[float] = []  # of the best prices, by round
        self._misses, self._blunt_value = 0, -np.inf
        self._start(branch.columns, branch.share)

    def spent(self) -> float:
        """The work since it was last asked."""
        work, self._work, self.master.work = self._work + self.master.work, 0.0, 0.0
        return work

    def advance(self, goal: float) -> bool:
        """One round. Whether the floor is now about as high as it gets."""
        branch, values = self._branch, self._values
        if branch.floor == -np.inf:
            self._check(goal, 10 * tuning.WIDEST_TOLERANCE * SIZE)
        hope = self._step(goal)
        room = min(goal - values[-1], tuning.WIDEST_ROOM * SIZE)
        rise = values[-1] - values[-1 - tuning.WINDOW] if len(values) > tuning.WINDOW else np.inf
        is_settled = abs(rise) + hope < tuning.SETTLED * room or hope < NOISE
        if is_settled or room <= 0 or len(values) % tuning.ROUNDS_A_CHECK == 0:
            self._check(goal, tuning.PRICING_TOLERANCE * min(hope, abs(room)))
            lost = values[-1] - self.master.value(branch.prices)
            is_settled &= lost <= tuning.SETTLED * abs(room) / 2 + NOISE
        if is_settled and branch.floor < goal:
            branch.may_sharpen &= values[-1] - self._blunt_value >= tuning.SHARPENING_GAIN * room
            if room <= 0 or (branch.may_sharpen and self._share_in_pieces > tuning.LOOSE_SHARE):
                self.sharpen()
                is_settled = False
        branch.columns, branch.share = self.master.columns, self.master.share
        return is_settled

    @property
    def _share_in_pieces(self) -> float:
        menu, columns = self._menu, self.master.columns
        fits = np.einsum("ij,j->i", columns.area, menu.load) <= menu.most[columns.site]
        return float(self.master.share[columns.is_loose & fits].sum() / self._p)

    def sharpen(self) -> None:
        """Go on with more exact pricing, and without the areas that it may refute."""
        branch, master, is_real = self._branch, self.master, ~self.master.columns.is_loose
        branch.precision, self._work = branch.precision + 1, self._work + master.work
        self._blunt_value, self._values = master.value(branch.prices), []
        self._start(master.columns.only(is_real), master.share[is_real])
        branch.columns, branch.share = self.master.columns, self.master.share

    def _check(self, goal: float, tolerance: float) -> None:
        """Prices all sites for a floor. Those close that no plan under the `goal` opens."""
        branch, prices = self._branch, self._branch.prices
        self._price(branch.sites, prices, tolerance)
        self._raise_floor(prices, goal)

    def _start(self, columns: Columns, share: Floats) -> None:
        branch, blocks = self._branch, len(self._menu.load)
        is_open = ~(columns.area & ~self._may_serve[columns.site]).any(axis=1)
        is_open &= np.isin(columns.site, branch.sites)
        self.master = Master(self._menu, branch.quotas, columns.only(is_open), share[is_open])
        splits, self._grain = tuning.PRECISIONS[min(branch.precision, len(tuning.PRECISIONS) - 1)]
        self._desks = [Desk.blank(blocks, splits) for _ in range(LANES)]
        self._hope = tuning.WIDEST_ROOM * SIZE

    def _step(self, goal: float) -> float:
        """Tries the master's next prices. Returns what it hoped to gain by them."""
        branch, master = self._branch, self.master
        value, expected = master.value(branch.prices), np.inf
        while NOISE < expected > self._hope * 10:  # The master is as exact as the hope calls for.
            expected = max(self._hope, NOISE)
            accuracy = tuning.MASTER_TOLERANCE * expected / self._p
            prices = master.solve(branch.prices, branch.stride, accuracy)[0]
            hope = self._hope = max(master.value(prices) - value, 0.0)
        tolerance = min(tuning.PRICING_TOLERANCE * hope, tuning.WIDEST_TOLERANCE * SIZE)
        self._price(branch.likely, prices, tolerance)
        if len(branch.likely) == len(branch.sites):
            self._raise_floor(prices, goal)
        value = master.value(branch.prices)
        gain = master.value(prices) - value
        if gain >= tuning.SERIOUS_GAIN * hope:
            usual = max(tuning.USUAL_STRIDE, branch.stride)
            longest = tuning.LONGEST_STRIDE if gain >= tuning.FULL_GAIN * hope else usual
            if gain >= tuning.GOOD_GAIN * hope:
                branch.stride = min(branch.stride * tuning.STRIDE_GROWTH, longest)
            branch.prices, value, self._misses = master.levelled(prices), value + gain, 0
        else:
            self._misses += 1
            if self._misses >= tuning.MISSES and gain < -hope:
                branch.stride, self._misses = branch.stride / 2, 0
        self._values.append(value)
        master.thin_out(prices)
        return hope

    def _price(self, sites: Ints, prices: Prices, tolerance: float) -> None:
        """The best of the areas that pay join the master's."""
        menu, offers = self._menu, self._offers
        market = Market(
            graph=menu.graph,
            is_connected=menu.problem.connected,
            cost=menu.cost,
            may_serve=self._may_serve,
            load=menu.load,
            pays=prices.pays,
            roots=menu.roots,
            least=menu.least,
            most=menu.most,
            tolerance=max(tolerance, NOISE) / self._p,
            grain=self._grain,
        )
        levels = self.master.charges(prices) + prices.level
        jobs = [
            partial(price_sites, market, sites[lane::LANES].copy(), levels, offers, desk)
            for lane, desk in enumerate(self._desks)
        ]
        work = sum(side_by_side(jobs, worthwhile=len(sites) * self._site_work > THREAD_WORK))
        self._work, self._site_work = self._work + work, work / max(len(sites), 1)
        gain = (offers.profit - levels)[sites]
        best = np.argsort(-gain, kind="stable")[: max(tuning.COLUMNS_A_ROUND, 2 * self._p)]
        new = sites[best[gain[best] > NOISE / self._p]]
        self.master.add(Columns(new, offers.area[new], offers.is_loose[new]))

    def _raise_floor(self, prices: Prices, goal: float) -> None:
        """After all sites were priced."""
        branch, master, fixed = self._branch, self.master, len(self._menu.problem.existing)
        sites = branch.sites
        profits = (self._offers.limit - master.charges(prices))[sites]
        best = np.sort(profits[fixed:])[::-1][: self._p - fixed]
        earned = profits[:fixed].sum() + best.sum() if len(sites) >= self._p else -np.inf
        floor = float(master.paid(prices) - earned - 1e-14 * np.abs(prices.pays).sum())
        branch.floor = max(branch.floor, min(floor, branch.closed_floor))
        if len(best) and floor < goal:
            if_open = np.where(sites < fixed, floor, floor + best[-1] - profits)
            branch.sites = sites[if_open < goal]
            branch.closed_floor = float(
                if_open.min(where=if_open >= goal, initial=branch.closed_floor)
            )
        highest = sites[np.argsort(-profits, kind="stable")[: tuning.LIKELY_SITES * self._p]]
        likely = np.concatenate([sites[:fixed], master.columns.site[master.share > 0], highest])
        likely = np.intersect1d(likely, branch.sites)
        branch.likely = likely if 2 * len(likely) < len(branch.sites) else branch.sites
