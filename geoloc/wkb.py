"""Many shapes as one block of WKB. Small polygons take a quarter of the memory that way."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Ints, Mask, Objects, batches, offsets_of


@dataclass(frozen=True, eq=False)
class PackedShapes:
    """It stands in for an array of shapes, and makes anew those that are asked for."""

    wkb: Objects  # bytes
    offsets: Ints

    @classmethod
    def of(cls, shapes: Objects) -> "PackedShapes":
        """WKB has no rings, so one comes back as a line."""
        blocks, sizes = [], []
        for part in batches(len(shapes)):
            each = [wkb or b"" for wkb in shapely.to_wkb(shapes[part]).tolist()]
            blocks.append(b"".join(each))
            sizes.append(np.fromiter(map(len, each), np.int64, len(each)))
        return cls(np.frombuffer(b"".join(blocks), np.uint8), offsets_of(np.concatenate(sizes)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: Ints | Mask | slice) -> Objects:
        starts, ends, block = self.offsets[:-1][rows], self.offsets[1:][rows], self.wkb.data
        shapes = np.full(len(starts), None)
        for part in batches(len(starts)):
            spans = zip(starts[part].tolist(), ends[part].tolist(), strict=True)
            each = [block[start:end].tobytes() or None for start, end in spans]
            shapes[part] = shapely.from_wkb(np.array(each, object))
        return shapes

    def __array__(self, *_: Any, **__: Any) -> Objects:
        return self[:]
