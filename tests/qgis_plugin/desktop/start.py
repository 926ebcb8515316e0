"""QGIS runs this at start-up. It plays one scenario, and records what that saw."""

import os
import sys

from qgis.PyQt.QtCore import QTimer

sys.path.insert(0, os.environ["DRIVE_SCRIPTS"])


def play():
    import careful
    import driving
    import everyday

    scenarios = everyday.everyday, everyday.first_run, careful.careful
    driving.record({each.__name__: each for each in scenarios}[os.environ["DRIVE_SCENARIO"]])


QTimer.singleShot(500, play)
