"""A region made of copies of Liechtenstein, side by side and joined by main roads."""

import csv
import re
from pathlib import Path

import numpy as np
import osmium
import pandas as pd

from tests.corpus import LIECHTENSTEIN

STEP = 0.17, 0.23  # degrees east and north, from one copy to the next
ROADS = 3  # between two neighbours


def _convert(source, target):
    with (
        osmium.io.Reader(str(source)) as reader,
        osmium.SimpleWriter(target, overwrite=True) as writer,
    ):
        osmium.apply(reader, writer)


def write_region(path, copies, first=0):
    """Copy number k has k as the last three digits of each ID."""
    text = Path(path).with_suffix(".opl")
    _convert(LIECHTENSTEIN, osmium.io.File(str(text), "opl,add_metadata=false"))
    lines = text.read_text().splitlines()
    nodes = pd.DataFrame([line.split(" ") for line in lines if line[0] == "n"])
    xy = nodes[[2, 3]].apply(lambda column: column.str[1:]).to_numpy(float)
    others = "".join(line + "\n" for line in lines if line[0] != "n")
    others = re.sub(r"(?m)((?:^|[NM,])[nwr]\d+)(?=[ ,@]|$)", "\\1\0", others)
    across, numbers = int(np.ceil(np.sqrt(2 * copies))), range(first, first + copies)
    with text.open("w") as file:
        for k in numbers:
            x, y = (xy + np.multiply(STEP, (k % across, k // across))).round(7).T
            columns = nodes[0] + f"{k:03}", nodes[1], "x" + _text(x), "y" + _text(y)
            table = pd.concat(columns, axis=1)
            table.to_csv(file, sep=" ", header=False, index=False, quoting=csv.QUOTE_NONE)
        for k in numbers:
            file.write(others.replace("\0", f"{k:03}"))
        file.writelines(_joining_roads(lines, nodes[0], xy, numbers, across))
    _convert(text, osmium.io.File(str(path), "pbf,add_metadata=false"))
    text.unlink()


def _text(numbers):
    return pd.Series(numbers).astype(str)


def _joining_roads(lines, ids, xy, numbers, across):
    main = (
        line.rpartition(" N")[2] for line in lines if re.search("highway=(prim|second)ary", line)
    )
    rows = np.flatnonzero(ids.isin({node for refs in main for node in refs.split(",")}))
    for axis, step in (0, 1), (1, across):
        for band, part in enumerate(np.array_split(rows[np.argsort(xy[rows, 1 - axis])], ROADS)):
            low, high = (ids[part[pick(xy[part, axis])]] for pick in (np.argmin, np.argmax))
            for k in numbers:
                if k + step in numbers and (axis or (k + 1) % across):
                    ends = f"{high}{k:03},{low}{k + step:03}"
                    yield f"w{axis + 1}{band}{k:03} Thighway=primary N{ends}\n"
