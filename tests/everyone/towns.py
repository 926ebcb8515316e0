"""Two towns with no road between them: 560 people in the west, and 440 in the east."""

import warnings

import geoloc
from tests.samples import lines, points


def roads():
    return lines("0 0, 1000 0", "5000 0, 6000 0")


def people():
    places = "0 0", "400 0", "1000 0", "5000 0", "5800 0", "6000 0"
    return points(*places, people=[100, 300, 160, 40, 300, 100], town=[*"wwweee"])


def clinics():
    return points("400 0", "5800 0", name=["West", "East"])


def planned(call=geoloc.locate, network=None, **options):
    """Its warnings are in the summary."""
    with warnings.catch_warnings(action="ignore"):
        return call(roads() if network is None else network, people(), weight="people", **options)


def warned(result):
    return "\n".join(result.summary["warnings"])
