"""Which sites the bound suggests to the search."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats


class Odds(NamedTuple):
    """For the first rows of a table, how far the relaxation opens each."""

    ever: Floats = np.zeros(0)  # when it last did so at all
    last: Floats = np.zeros(0)  # in its last fit, where they add up to p
