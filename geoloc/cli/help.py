"""A command's help, with all its flags under headings, or with -h the few that most people need."""

from typing import Any

from typer.core import TyperCommand

from geoloc.question import options

_OF_GROUPS = {"reading": "Network", "demand": "Demand", "planning": "Question", "writing": "Output"}
_APART = {
    "Travel": "network_type cost speed speed_unit direction oneway oneway_values where no_stops",
    "Load": "max_imbalance lam capacity min_share service_time connected",
    "Sites": "candidates candidates_layer candidates_crs existing existing_layer existing_crs "
    "keep_away",
    "Today": "current max_moved close keep_open locked group_by",
    "Search": "gap time_limit tree",
}
_ORDER = "Question", "Output", "Demand", "Load", "Sites", "Today", "Travel", "Network", "Search"
_HEADINGS = {
    option.name: _OF_GROUPS[group]
    for group, members in options.GROUPS.items()
    for option in members
} | {name: heading for heading, names in _APART.items() for name in names.split()}

_COMMON = {
    "p": "How many facilities.",
    "demand": "Homes, blocks or a population raster.",
    "weight": "How much demand each has.",
    "network_type": "The travel mode.",
    "candidates": "Where a facility may stand.",
    "existing": "Facilities that are there already.",
    "current": "Who serves whom today.",
    "max_moved": "The most that may change facility.",
    "capacity": "The most that a facility can take.",
    "within": "A standard for travel.",
    "output": "Write the layers.",
    "report": "Write a report.",
}
_IS_SHORT = "geoloc.short_help"


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
        for heading in _ORDER:
            rows = [
                r for name, r in records.items() if _HEADINGS.get(name or "", "Output") == heading
            ]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


class Abridged(Grouped):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_IS_SHORT] = "-h" in args
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        if not ctx.meta.get(_IS_SHORT):
            super().format_options(ctx, formatter)
            return
        records = {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
        rows = [(own[0], text) for name, text in _COMMON.items() if (own := records.get(name))]
        with formatter.section("The usual flags"):
            formatter.write_dl([*rows, ("--help", "Show all flags.")], col_max=40)
