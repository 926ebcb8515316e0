"""What `locate` returns."""

import io
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geoloc.errors import InputError, OutputError
from geoloc.messages import report_progress
from geoloc.network.model import Network
from geoloc.output import layers, notebook, sentences, words
from geoloc.output.report import report_html
from geoloc.output.store import kinds, save
from geoloc.output.study import View
from geoloc.output.summary import summarise
from geoloc.sources.files import PathLike, user_path
from geoloc.threads import side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_placeable(path: Path, network: Network) -> None:
    if kinds.kind_of(path) == kinds.FOLDER and network.has_map and not network.frame.is_on_earth:
        raise OutputError(
            f"GeoJSON is in longitude and latitude, but {network.name} has no CRS. Give it with "
            f"--{'' if network.has_lines else 'demand-'}crs, or write a .gpkg file."
        )


class Result:
    """One plan. Each layer is built when it is first used."""

    def __init__(self, view: View) -> None:
        self._view = view

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The plan's figures, as strict JSON."""
        return summarise(self._view)

    @cached_property
    def facilities(self) -> gpd.GeoDataFrame:
        """A point for each facility."""
        return layers.facilities(self._view, self.summary["facilities"])

    @cached_property
    def service_areas(self) -> gpd.GeoDataFrame:
        """A multipolygon for each facility, with no gap or overlap between them."""
        return layers.service_areas(self._view)

    @cached_property
    def service_lines(self) -> gpd.GeoDataFrame:
        """The pieces of line, each with the facility that serves it."""
        return layers.service_lines(self._view).whole()

    @cached_property
    def demand(self) -> gpd.GeoDataFrame:
        """The demand features that are served."""
        return layers.demand(self._view).whole()

    @cached_property
    def unserved(self) -> gpd.GeoDataFrame:
        """The demand features that are left out, each with the reason."""
        return layers.unserved(self._view)

    @cached_property
    def allocation(self) -> gpd.GeoDataFrame:
        """A straight line from each served demand feature to its facility."""
        return layers.allocation(self._view, self.demand)

    @cached_property
    def units(self) -> gpd.GeoDataFrame | None:
        """The user's units, each with its facility; None without any."""
        return None if self._view.joined.units is None else layers.units(self._view)

    @cached_property
    def borders(self) -> gpd.GeoDataFrame:
        """A point on each line that joins two areas."""
        return layers.borders(self._view)

    @cached_property
    def alternatives(self) -> gpd.GeoDataFrame:
        """Other candidates or stretches of line for each new facility, with their extra travel."""
        return layers.other_sites(self._view)

    @cached_property
    def groups(self) -> pd.DataFrame | None:
        """Travel for each value of `group_by`; None without that."""
        return self.summary["groups"] and layers.groups(self.summary["groups"])

    @cached_property
    def front(self) -> pd.DataFrame:
        """The trade-offs, by rising imbalance; or with `max_moved`, by rising demand moved."""
        return layers.front(self._view)

    def choose(self, i: int) -> "Result":
        """The result for row `i` of `front`, without solving again."""
        rows = range(len(self._view.study.solution.transport))
        try:
            row = rows[operator.index(i)]
        except (IndexError, TypeError):
            raise InputError(f"The front has the rows 0 to {rows[-1]}; got {i!r}.") from None
        return Result(self._view.study.view(row))

    def write(self, path: PathLike, *, overwrite: bool = False, allocation: bool = False) -> None:
        """Write a GeoPackage (.gpkg), a report (.html), a picture (.png, .svg, .pdf) or a folder.

        The folder holds GeoJSON. In a GeoPackage or folder that exists, `overwrite` replaces only
        what geoloc wrote, and all else stays. Nothing is left half-written. `allocation` adds that
        layer.
        """
        path = user_path(path)
        names = kinds.plan_layers(allocation)
        save.check_target(path, overwrite, names)
        check_placeable(path, self._view.joined.network)
        kind = kinds.kind_of(path)
        if kind == kinds.REPORT:
            report_progress("Writing the report")
            save.save_bytes(path, report_html(self._view).encode(), overwrite)
        elif kind in kinds.PICTURES:
            report_progress("Drawing the picture")
            from matplotlib.figure import Figure

            # In memory, because Matplotlib does not fail cleanly on a full disk.
            picture = io.BytesIO()
            self._drawn(Figure).savefig(picture, format=kind[1:])
            save.save_bytes(path, picture.getvalue(), overwrite)
        else:
            report_progress("Building layers")
            added = save.with_room(path, self._added_layers())
            if kind == kinds.GEOPACKAGE:
                tables = {name: self._to_stream(name) for name in (*names, *added)}
                save.save_geopackage(path, tables, self.summary, overwrite)
            else:
                tables = {name: getattr(self, name) for name in (*names, *added)}
                save.save_folder(path, tables, self.summary, overwrite, self._view.colours)

    def plot(self) -> "Figure":
        """A Matplotlib figure of the map, the loads, travel and the trade-off."""
        from matplotlib import pyplot

        return self._drawn(pyplot.figure)

    def explore(self) -> Any:
        """A Folium map. It needs the extra `explore`."""
        return notebook.folium_map(self._view, self.summary)

    def _with_names(self, names: dict[str, str], **given_sites: Any) -> "Result":
        """For the plugin, whose inputs come as scratch files, and whose what-ifs as existing."""
        study = self._view.study
        named = replace(study, question=study.question | names, **given_sites)
        return Result(named.view(self._view.row))

    def _added_layers(self) -> list[str]:
        """Those that this plan has. They are built here while another core divides the ground."""

        def added() -> list[str]:
            return [name for name in kinds.ADDED_LAYERS if getattr(self, name) is not None]

        if self._view.joined.units is not None:
            return added()
        # No more than this, since Shapely's checks change the filters of warnings for all threads.
        jobs: list[Callable[[], Any]] = [added, lambda: self._view.division]
        return list(side_by_side(jobs, worthwhile=True)[0])

    def _to_stream(self, name: str) -> pd.DataFrame | layers.InParts:
        """A layer that was built already may have been edited."""
        in_parts = {"service_lines": layers.service_lines, "demand": layers.demand}
        if name in in_parts and name not in vars(self):
            return in_parts[name](self._view)
        return getattr(self, name)

    def _drawn(self, new_figure: Any) -> "Figure":
        from geoloc.output.pictures import plan

        figure: Figure = new_figure(figsize=plan.SIZE, dpi=plan.DPI)
        plan.draw(figure, self._view, self.summary)
        return figure

    def __repr__(self) -> str:
        return (
            f"<Result: {words.title(self.summary)}. {' '.join(sentences.findings(self.summary))}>"
        )

    def _repr_html_(self) -> str:
        return notebook.summary_html(self.summary)
