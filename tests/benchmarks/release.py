"""A release, from the git history, to run beside today's code."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMITS = {"0.1.0": "a4b4db7", "0.2.0": "cf026e1"}


def unpacked(folder, version="0.1.0"):
    """Returns the options with which a process imports it."""
    folder = Path(folder, "release")
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", COMMITS[version]], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder, "--exclude=tests"], input=archive, check=True)
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
