"""Readers for the public benchmarks. Each gives the arguments of `solve_matrix`."""

import csv

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from tests.corpus import CORPUS

PUBLISHED = CORPUS / "published"
EARTH_RADIUS = 6_378_137
SAN_FRANCISCO = {
    "mean, p = 4": ({"p": 4}, 2982.1269),
    "center, p = 4": ({"p": 4, "objective": "center"}, 7403.06),
    "covered, p = 4": ({"p": 4, "objective": "coverage", "within": 5000}, 875_247),
    "sites to cover all": ({"p": "auto", "within": 5000}, 8),
}


def instances(kind):
    """Name, p and the published value."""
    with (PUBLISHED / kind / "values.csv").open() as file:
        rows = list(csv.DictReader(file))
    value = "published_covered" if kind == "coverage" else "optimum"
    return [(row["instance"], int(row["p"]), float(row[value])) for row in rows]


def capacitated(name):
    """Distances count once, whatever a client's load."""
    table = np.loadtxt(next((PUBLISHED / "capacitated").glob(f"{name}.*")), skiprows=1)
    cost = cdist(table[:, :2], table[:, :2])
    return {
        "cost": np.floor(cost) if name.startswith("cpmp") else cost,
        "demand": np.ones(len(table)),
        "service_time": table[:, 3],
        "capacity": table[:, 2],
    }


def median(name):
    lines = (PUBLISHED / "median" / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    xy = np.array(lines.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
    cost = cdist(xy, xy)
    return {"cost": np.floor(cost, out=cost), "demand": np.ones(len(xy))}


def coverage(name):
    text = (PUBLISHED / "coverage" / f"{name}.txt").read_text().replace("EOF", "")
    places, demand = text.split("NODE_COORD_SECTION")[1].split("DEMAND_SECTION")
    lat, lon = np.radians(np.array(places.split(), float).reshape(-1, 2)).T
    sphere = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    with (PUBLISHED / "coverage" / "values.csv").open() as file:
        radius = next(row["radius_m"] for row in csv.DictReader(file) if row["instance"] == name)
    return {
        "cost": 2 * EARTH_RADIUS * np.arcsin(cdist(sphere, sphere) / 2),
        "demand": np.array(demand.split(), float),
        "objective": "coverage",
        "within": float(radius),
    }


def center(name):
    (n, _, _), *edges = np.loadtxt(CORPUS / "pmed" / f"{name}.txt", dtype=int).tolist()
    lengths = np.zeros((n, n))
    for u, v, length in edges:  # The last cost holds.
        lengths[u - 1, v - 1] = lengths[v - 1, u - 1] = length
    return {"cost": shortest_path(lengths), "demand": np.ones(n), "objective": "center"}


def san_francisco():
    with next((PUBLISHED / "san_francisco").glob("*.csv")).open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: (row["DestinationName"], row["name"]))
    sites = len({row["name"] for row in rows})
    cost = np.array([float(row["distance"]) for row in rows]).reshape(-1, sites)
    return {"cost": cost, "demand": np.array([float(row["demand"]) for row in rows[::sites]])}


def figure(solution, objective):
    name = {"coverage": "covered", "center": "max_cost"}.get(objective, "transport")
    return getattr(solution, name)


def as_published(solution, question):
    """For San Francisco."""
    if question["p"] == "auto":
        return len(solution.facilities)
    if "objective" in question:
        return figure(solution, question["objective"])
    return solution.transport / question["demand"].sum()
