"""Print the figures of the docs: python -m tests.benchmarks [NAME ...]"""

import os
import sys
import tempfile

from tests.benchmarks import (
    borders,
    cities,
    direction,
    districts,
    limits,
    many,
    matrix,
    painting,
    proofs,
    quality,
    questions,
    reading,
    speed,
    today,
    units,
    whitebox,
)
from tests.corpus import CORPUS

ALONE = (
    *(speed.first_run, speed.grid, speed.spopt, speed.trees, speed.city, speed.set_up),
    *(many.shapes, direction.rivers, reading.tables, quality.quality, quality.directed_quality),
    *(units.many_units, units.counties),
)
WITH_CORPUS = (
    *(
        speed.country,
        speed.parts,
        speed.region,
        reading.again,
        whitebox.whitebox,
        many.networks,
        many.given,
        direction.directed,
    ),
    *(
        matrix.matrices,
        matrix.beside_spopt,
        questions.questions,
        questions.comparison,
        limits.limits,
        today.today,
        painting.painting,
        borders.borders,
        districts.districts,
    ),
    *(proofs.small, proofs.pipes, proofs.pieces, cities.cities, cities.wide_gaps),
)
BENCHMARKS = {each.__name__: each for each in (*ALONE, *WITH_CORPUS)}

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
os.environ["GEOLOC_CACHE"] = "off"  # Each run reads and joins.
if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {' '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n{name}", flush=True)
    if BENCHMARKS[name] in WITH_CORPUS and not CORPUS.is_dir():
        print("Not run: see GEOLOC_CORPUS in docs/development.md")
        continue
    with tempfile.TemporaryDirectory() as scratch:
        BENCHMARKS[name](scratch)
