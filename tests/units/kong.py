"""The school and township districts of Kong (2021), with their best known values."""

import numpy as np
import pandas as pd

from tests.corpus import CORPUS

FOLDER = CORPUS / "published" / "districts"
BEST = {
    "zya1": {
        "auto": 4443.21, 13: 4855.13, 14: 4745.68, 15: 4650.36, 17: 4486.15, 18: 4469.29,
        20: 4446.32, 21: 4500.53,
    },
    "gya1": {
        "auto": 3_499_833, 21: 3_500_566.31, 22: 3_510_439.96, 25: 3_585_194.49,
        28: 3_716_663.42, 30: 3_831_365.77,
    },
}  # fmt: skip


def instance(name):
    """As the arguments of `solve_matrix`, but for p."""
    names = ["id", "demand", "x", "y", "unused", "opening", "capacity"]
    units = pd.read_csv(FOLDER / f"{name}.txt", sep="\t", names=names, header=0)
    pairs = pd.read_csv(FOLDER / f"{'zy' if name.startswith('zy') else 'gy2'}_connectivity.txt")
    sites, xy = np.flatnonzero(units["capacity"]), units[["x", "y"]].to_numpy()
    return {
        "cost": np.linalg.norm(xy[:, None] - xy[sites], axis=2) / 1000,
        "demand": units["demand"].to_numpy(),
        "capacity": units["capacity"].to_numpy()[sites],
        "opening_cost": units["opening"].to_numpy()[sites],
        "site_rows": sites,
        "neighbours": pd.Index(units["id"])
        .get_indexer(pairs.to_numpy()[:, 1:3].ravel())
        .reshape(-1, 2),
    }
