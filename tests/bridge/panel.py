"""The plugin's side of the line, in a few words, and travel by NetworkX to check it with."""

import itertools

import geopandas as gpd
import networkx as nx
import numpy as np
import pyogrio
import shapely

from geoloc.cli.plugin.comparing import compare
from geoloc.cli.plugin.workbench import Workbench
from tests.samples import ORIGIN, layer

SIDE, BLOCK = 6, 100
SCHOOLS = {"West": (0, 100), "East": (500, 200), "North": (200, 500)}


def corners():
    return list(itertools.product(range(0, SIDE * BLOCK, BLOCK), repeat=2))


def write_town(folder):
    """A street grid with a home on each corner. Some go to a school that is not the nearest."""
    grid = np.reshape(corners(), (SIDE, SIDE, 2))
    layer(*shapely.to_wkt(shapely.linestrings([*grid, *grid.swapaxes(0, 1)]))).to_file(
        folder / "streets.gpkg"
    )
    x, y = np.transpose(corners())
    school = np.select([y >= 400, x >= 400], ["North", "East"], "West")
    people = np.random.default_rng(1).integers(1, 9, len(x))
    homes = layer(*shapely.to_wkt(shapely.points(corners())), people=people, school=school)
    homes.assign(side=np.where(x < 300, "left", "right")).to_file(folder / "homes.gpkg")
    places = shapely.to_wkt(shapely.points(list(SCHOOLS.values())))
    layer(*places, name=list(SCHOOLS), places=[70, 70, 70]).to_file(folder / "schools.gpkg")
    squares = [
        shapely.box(a - 50, b - 50, a + 150, b + 150) for a in (0, 200, 400) for b in (0, 200, 400)
    ]
    layer(*shapely.to_wkt(squares)).to_file(folder / "blocks.gpkg")
    return {
        "source": str(folder / "streets.gpkg"),
        "demand": str(folder / "homes.gpkg"),
        "weight": "people",
    }


def travel(plan, closed=()):
    """By row of its demand. `closed` are pairs of corners."""
    streets = nx.relabel_nodes(
        nx.grid_2d_graph(SIDE, SIDE), lambda at: tuple(BLOCK * k for k in at)
    )
    streets.remove_edges_from(closed)
    sites, homes = (local(plan.layer(name)) for name in ("facilities", "demand"))
    served_by = plan.layer("demand")["facility"] - 1
    steps = (
        nx.shortest_path_length(streets, homes[k], sites[own]) for k, own in enumerate(served_by)
    )
    return BLOCK * np.fromiter(steps, float)


def local(points):
    return [
        tuple(each)
        for each in (shapely.get_coordinates(points.geometry) - ORIGIN).round().astype(int).tolist()
    ]


class Plan:
    def __init__(self, panel, question, answer, file):
        self.panel, self.question, self.answer, self.file = panel, question, answer, str(file)
        self.summary = answer["summary"]

    def layer(self, name):
        return pyogrio.read_dataframe(self.file, layer=name)

    def names(self):
        """Of each home's facility."""
        own = np.array([each["facility_name"] for each in self.summary["facilities"]])
        return dict(
            zip(local(self.layer("demand")), own[self.layer("demand")["facility"] - 1], strict=True)
        )

    def what_if(self, without=None, new=None, **more):
        sites = [
            {"x": each["x"], "y": each["y"], "name": each["facility_name"], "former": k}
            | {"existing": each["existing"], "capacity": each.get("capacity"), "colour": None}
            for k, each in enumerate(self.summary["facilities"])
            if each["facility_name"] != without
        ]
        if new:
            place = dict(zip("xy", np.add(ORIGIN, new).tolist(), strict=True))
            known = {"name": "New", "former": None, "existing": False, "is_placed": True}
            sites.append(sites[0] | place | known)
        goal = {key: self.summary[key] for key in ("objective", "max_imbalance")}
        return {
            "sites": sites,
            "p": len(sites),
            "goal": goal | {"lam": self.summary["lambda"]},
            **more,
        }

    def kept(self, **change):
        request = {"what_if": self.what_if(**change), "areas": self.file}
        return self.panel.plan(self.question, signature=self.answer["signature"], **request)

    def painting(self, strokes, **more):
        what_if = self.what_if(bound=self.summary["bound"])
        request = {"question": self.question, "what_if": what_if, "areas": self.file}
        return request | {
            "token": self.file,
            "strokes": strokes,
            "scored": {},
            "signature": None,
            **more,
        }

    def painted(self, strokes, **more):
        file = self.panel.new_file()
        request = self.painting(strokes, output=file, next_token=str(file), **more)
        return Plan(self.panel, self.question, self.panel.workbench.save_painting(request), file)

    def rows_in(self, name, west, south, east, north):
        box = shapely.box(*np.add([west, south, east, north], [*ORIGIN, *ORIGIN]))
        return np.flatnonzero(self.layer(name).within(box.buffer(1))).tolist()

    def against(self, base):
        sides = {"plan": self, "base": base}
        request = {
            side: {"file": each.file, "summary": each.summary} for side, each in sides.items()
        }
        answer = compare(request | {"output": (file := self.panel.new_file())})
        return answer, gpd.read_file(file) if file.exists() else None


class Panel:
    def __init__(self, folder):
        self.folder, self.town, self.workbench = folder, write_town(folder), Workbench()
        self.of_today = self.town | {
            "existing": str(folder / "schools.gpkg"),
            "current": "column:school",
        }
        self._numbers = itertools.count()

    def new_file(self):
        return self.folder / f"plan-{next(self._numbers)}.gpkg"

    def plan(self, question, **request):
        file = self.new_file()
        return Plan(
            self,
            question,
            self.workbench.plan({"question": question, "output": file, **request}),
            file,
        )

    def today(self, **options):
        return self.plan(self.of_today | options, is_today=True)
