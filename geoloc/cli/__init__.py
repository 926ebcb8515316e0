"""The command line: a thin shell over the library, which is imported only when a command runs."""

import gc

from geoloc.cli.commands import app


def main() -> None:
    # Collections while the libraries load, and again at exit, take a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        app(prog_name="geoloc")
    finally:
        gc.freeze()
