"""The commands and their flags."""

import gc
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Annotated, Any

import typer

from geoloc.cli.flags import taking
from geoloc.cli.help import Abridged, Grouped
from geoloc.question import options
from geoloc.question.options import Writing
from geoloc.version import VERSION

_PROBLEMS = replace(Writing.output, metavar="FILE.gpkg", help="Write the problems as layers.")
_DEMO_FOLDER = replace(
    Writing.output, metavar="FOLDER", help="Where to write.", default="geoloc-demo"
)

app = typer.Typer(
    help="Where should facilities go on a road or pipe network, and whom should each serve?"
    "\n\n\b\nExamples:\n  geoloc demo\n"
    "  geoloc locate town.osm.pbf --network-type drive -p 5 -o plan.gpkg",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@contextmanager
def _loading() -> Iterator[None]:
    """The libraries make very many objects, and none that the garbage collector could free."""
    is_first = "geoloc.cli.terminal" not in sys.modules
    gc.disable()
    try:
        yield
    finally:
        if is_first:
            gc.freeze()
        gc.enable()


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


@app.command(cls=Abridged)
@taking(*options.QUESTION, *options.WRITING)
def locate(**flags: Any) -> None:
    """Place facilities and draw their service areas.

    \b
    Examples:
      geoloc locate town.osm.pbf --network-type drive -p 5 -o plan.gpkg
      geoloc locate roads.gpkg --demand homes.gpkg -p auto --capacity 400
      geoloc locate roads.gpkg --demand homes.gpkg -p 2..4 --within 800m
    """
    with ExitStack() as stack:
        with _loading():
            if _needs_search(flags.get("p")):
                from geoloc.kernels.ahead import head_start

                stack.enter_context(head_start("search"))
            from geoloc.cli import terminal

        terminal.locate(flags)


def _needs_search(p: Any) -> bool:
    """Probably: one or two facilities have methods of their own, and so have trees."""
    counts = p if isinstance(p, range | list) else [p]
    return p == "auto" or any(isinstance(count, int) and count > 2 for count in counts)


@app.command(cls=Abridged)
@taking(*options.READING, *options.DEMAND, *options.ASSESSING, *options.WRITING)
def assess(**flags: Any) -> None:
    """Score the facilities and areas that exist, or a plan drawn by hand.

    \b
    Example:
      geoloc assess roads.gpkg --demand homes.gpkg --existing schools.gpkg
    """
    with _loading():
        from geoloc.cli import terminal

    terminal.assess(flags)


@app.command(cls=Grouped)
@taking(*options.READING, _PROBLEMS, Writing.overwrite, Writing.json)
def inspect(**flags: Any) -> None:
    """Say what a network holds, and find its gaps, islands, crossings and faults of direction.

    \b
    Example:
      geoloc inspect roads.gpkg -o problems.gpkg
    """
    with _loading():
        from geoloc.cli import terminal

    terminal.inspect(flags)


@app.command()
@taking(_DEMO_FOLDER, Writing.overwrite, Writing.json)
def demo(**flags: Any) -> None:
    """Plan two facilities for a real neighbourhood that comes with geoloc."""
    with _loading():
        from geoloc.cli import terminal

    terminal.demo(flags["output"], flags["overwrite"], flags["json"])


@app.command(hidden=True)
def bridge() -> None:
    """Answer the requests of the QGIS plugin."""
    from geoloc.cli.plugin.serve import serve

    serve()
