"""The command line: a thin shell over the library, which is imported only when a command runs."""

from geoloc.cli.commands import app


def main() -> None:
    app(prog_name="geoloc")
