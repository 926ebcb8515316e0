"""What a plan aims at, a file each. They load no NumPy, so that `geoloc --help` stays quick."""

from geoloc.model.objectives.borders import Borders
from geoloc.model.objectives.center import Center
from geoloc.model.objectives.coverage import Coverage
from geoloc.model.objectives.maxian import Maxian
from geoloc.model.objectives.median import Median

# QGIS stores a choice by its position, so a new objective goes last.
OBJECTIVES = {each.name: each for each in (Median(), Maxian(), Coverage(), Center(), Borders())}
