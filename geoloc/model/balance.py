"""How even the loads are. Facilities share load only with those in their part of the network."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints


class Balance(NamedTuple):
    imbalance: float  # what all facilities lack to the busiest of their part
    share: float  # how far the busiest is above an even share, in the part where that is most
    even: Floats  # by facility

    @classmethod
    def of(cls, loads: Floats, total: float, part: Ints | None) -> "Balance":
        """`part` is by facility."""
        if part is None:
            imbalance = float((loads.max() - loads).sum())
            return cls(
                imbalance, imbalance / (total or 1.0), np.full(len(loads), total / len(loads))
            )
        busiest, totals = np.zeros(part.max() + 1), np.bincount(part, loads)
        np.maximum.at(busiest, part, loads)
        lacking = np.bincount(part, busiest[part] - loads)
        share = (lacking / np.where(totals > 0, totals, 1.0)).max()
        return cls(float(lacking.sum()), float(share), totals[part] / np.bincount(part)[part])

    def idlest_share(self, loads: Floats) -> float:
        return float((loads[self.even > 0] / self.even[self.even > 0]).min(initial=1.0))
