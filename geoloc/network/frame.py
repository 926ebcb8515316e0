"""A network's coordinate system, and a plane in ground metres to work in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.threads import in_slices

LON_LAT = "EPSG:4326"
_TRUE_TO = 0.005
_EARTH = pyproj.Geod(ellps="WGS84")


def parse_crs(crs: Any, flag: str) -> pyproj.CRS | None:
    try:
        parsed = None if crs is None else pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{str(crs)[:80]!r} is no known CRS. Give {flag} like EPSG:25832."
        ) from None
    # A GeoPackage must name a CRS, and has two that stand for none.
    return None if parsed is None or parsed.name.lower().startswith("undefined") else parsed


def check_degrees(xy: Floats, crs: pyproj.CRS | None, source: str, prefix: str) -> None:
    """`prefix` starts the flags that mend the source: "--" or "--demand-"."""
    if crs is None or not crs.is_geographic or not len(xy):
        return
    x, y = np.abs(xy).max(axis=0)
    if x <= 90 < np.median(np.abs(xy[:, 1])) and y <= 360:
        raise InputError(
            f"{source} has latitudes up to {y:g}, so latitude and longitude look swapped. "
            f"Exchange them, or add {prefix}swap-xy."
        )
    if x > 360 or y > 90:
        raise InputError(
            f"{source} is taken to be in degrees, but has coordinates up to {max(x, y):,.0f}. "
            f"Mend them, or give its real CRS with {prefix}crs."
        )


@dataclass(frozen=True)
class Frame:
    """The plane is the CRS's own where that is true to scale, else a stereographic projection."""

    crs: pyproj.CRS | None
    metres: float = 1.0  # in one unit of a CRS that is its own plane
    centre: tuple[float, float] | None = None  # of the projection, as longitude and latitude

    @classmethod
    def around(cls, xy: Floats, crs: pyproj.CRS | None, source: str) -> "Frame":
        xy = xy[np.isfinite(xy[:, 0])]
        if crs is None or not len(xy):
            return cls(crs)
        check_degrees(xy, crs, source, "--")
        frame = cls(crs, crs.axis_info[0].unit_conversion_factor)
        if not frame.is_on_earth:
            return frame
        probes = np.concatenate([xy[:: len(xy) // 50 + 1], xy[xy.argmin(0)], xy[xy.argmax(0)]])
        lon, lat = frame.to_lon_lat(probes).T
        if not np.isfinite(lon).all():
            raise InputError(
                f"{source} lies outside its CRS, {crs.name}. Give the real one with --crs."
            )
        if crs.is_projected:
            steps = np.array([(1, 0), (0, 1), (0.6, 0.8), (0.6, -0.8)]) * 10 / frame.metres
            ground = np.array([frame._geodesic(probes, probes + step) for step in steps])
            if np.abs(ground / 10 - 1).max() <= _TRUE_TO:
                return frame
        middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).sum()))
        return cls(crs, centre=(float(middle), float(lat.mean())))

    @property
    def is_on_earth(self) -> bool:
        return self.crs is not None and (self.crs.is_geographic or self.crs.is_projected)

    @cached_property
    def crs_text(self) -> str | None:
        """A code if the CRS has one, which can take half a second to look up."""
        return self.crs.to_string() if self.crs else None

    @cached_property
    def _lon_lat(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(self.crs, LON_LAT, always_xy=True)

    @cached_property
    def _projection(self) -> pyproj.Transformer:
        lon, lat = self.centre or (0, 0)
        return pyproj.Transformer.from_pipeline(
            f"+proj=stere +lon_0={lon} +lat_0={lat} +ellps=WGS84"
        )

    def unwrapped(self, xy: Floats) -> Floats:
        """Longitudes continued past 180, so that a line over that meridian stays short."""
        if self.crs is None or not self.crs.is_geographic or self.centre is None:
            return xy
        return np.column_stack(
            [xy[:, 0] - 360 * np.round((xy[:, 0] - self.centre[0]) / 360), xy[:, 1]]
        )

    def to_lon_lat(self, xy: Floats) -> Floats:
        return np.column_stack(self._lon_lat.transform(xy[:, 0], xy[:, 1]))

    def to_plane(self, xy: Floats) -> Floats:
        if self.centre is None:
            return xy * self.metres
        return np.column_stack(self._projection.transform(*self.to_lon_lat(xy).T))

    def from_plane(self, plane: Floats) -> Floats:
        if self.centre is None:
            return plane / self.metres
        lon_lat = self._projection.transform(plane[:, 0], plane[:, 1], direction="INVERSE")
        return self.unwrapped(
            np.column_stack(self._lon_lat.transform(*lon_lat, direction="INVERSE"))
        )

    def distances(self, start: Floats, end: Floats) -> Floats:
        """Ground metres between points given in the CRS."""
        if self.centre is None:
            return np.asarray(np.hypot(*(end - start).T) * self.metres)
        return self._geodesic(start, end)

    def _geodesic(self, start: Floats, end: Floats) -> Floats:
        ends = np.vstack([self.to_lon_lat(start).T, self.to_lon_lat(end).T])
        is_large = len(start) > 20_000
        parts = in_slices(
            lambda part: _EARTH.inv(*ends[:, part])[2], len(start), worthwhile=is_large
        )
        return np.concatenate(parts)
