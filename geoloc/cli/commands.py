"""The commands and their flags."""

from typing import Annotated

import typer

from geoloc.cli import flags
from geoloc.version import VERSION

app = typer.Typer(
    help="Where should facilities go on a road or pipe network, and whom should each serve?",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"geoloc {VERSION}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Holds the flag that belongs to no command."""


@app.command()
def locate(
    context: typer.Context,
    source: flags.NetworkFile = None,
    layer: flags.Layer = None,
    crs: flags.Crs = None,
    cost: flags.Cost = "length",
    speed: flags.Speed = None,
    tolerance: flags.Tolerance = None,
    join_crossings: flags.JoinCrossings = False,
    swap_xy: flags.SwapXy = False,
    network_type: flags.NetworkType = "all",
    clip: flags.Clip = None,
    clip_layer: flags.ClipLayer = None,
    place: flags.Place = None,
    bbox: flags.Bbox = None,
    demand: flags.Demand = None,
    demand_layer: flags.DemandLayer = None,
    demand_crs: flags.DemandCrs = None,
    demand_swap_xy: flags.DemandSwapXy = False,
    weight: flags.Weight = None,
    service_time: flags.ServiceTime = None,
    max_snap: flags.MaxSnap = 500.0,
    objective: flags.Objective = "median",
    lam: flags.Lambda = None,
    max_imbalance: flags.MaxImbalance = None,
    p: flags.Count = 2,
    candidates: flags.Candidates = None,
    candidates_layer: flags.SitesLayer = None,
    candidates_crs: flags.SitesCrs = None,
    existing: flags.Existing = None,
    existing_layer: flags.SitesLayer = None,
    existing_crs: flags.SitesCrs = None,
    tree: flags.Tree = "auto",
    gap: flags.Gap = 0.01,
    time_limit: flags.TimeLimit = None,
    output: flags.Output = None,
    report: flags.Report = None,
    plot: flags.Plot = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Place facilities and draw their service areas."""
    from geoloc.cli import terminal

    terminal.locate(context.params)


@app.command()
def inspect(
    context: typer.Context,
    source: flags.NetworkFile = None,
    layer: flags.Layer = None,
    crs: flags.Crs = None,
    cost: flags.Cost = "length",
    speed: flags.Speed = None,
    tolerance: flags.Tolerance = None,
    join_crossings: flags.JoinCrossings = False,
    swap_xy: flags.SwapXy = False,
    network_type: flags.NetworkType = "all",
    clip: flags.Clip = None,
    clip_layer: flags.ClipLayer = None,
    place: flags.Place = None,
    bbox: flags.Bbox = None,
    output: flags.Problems = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Say what a network holds, and find its gaps, islands and crossings."""
    from geoloc.cli import terminal

    terminal.inspect(context.params)


@app.command()
def demo(
    output: flags.DemoFolder = "geoloc-demo",
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Plan two facilities for a real neighbourhood that comes with geoloc."""
    from geoloc.cli import terminal

    terminal.demo(output, overwrite, json)


@app.command(hidden=True)
def bridge() -> None:
    """Run one request of the QGIS plugin."""
    from geoloc.cli import plugin

    plugin.serve()
