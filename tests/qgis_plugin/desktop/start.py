"""QGIS runs this at start-up. It plays one scenario, and records what that saw."""

import faulthandler
import importlib
import os
import sys

from qgis.PyQt.QtCore import QTimer

faulthandler.enable(2)  # QGIS has put its own object in the place of sys.stderr.
sys.path.insert(0, os.environ["DRIVE_SCRIPTS"])


def play():
    import driving

    module, _, name = os.environ["DRIVE_SCENARIO"].partition(".")
    driving.record(lambda: getattr(importlib.import_module(module), name or module)())


QTimer.singleShot(500, play)
