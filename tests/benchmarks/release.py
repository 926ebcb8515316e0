"""Release 0.1.0, from the git history, to run beside today's code."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMIT = "a4b4db7"


def unpacked(folder):
    """Returns the options with which a process imports it."""
    folder = Path(folder, "release")
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder, "--exclude=tests"], input=archive, check=True)
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
