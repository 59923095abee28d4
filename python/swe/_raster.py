"""An array with its grid, and the GeoTIFF that carries it to the solver."""

import hashlib
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

_STRIP_ROWS = 64
_X_NAMES = ("x", "lon", "longitude", "easting")
_Y_NAMES = ("y", "lat", "latitude", "northing")


class Raster:
    """An array with its grid, for wherever a case takes a raster's path. NaN and masked values are no-data.

    Give either `west`, `north` and `cell_size`, for rows that run from the north, or the `transform` of rasterio.
    `crs` is a name such as "EPSG:32633", WKT, or a system of rasterio or pyproj.
    """

    __slots__ = ("_crs", "_steps", "_values")

    def __init__(
        self,
        values: ArrayLike,
        west: float | None = None,
        north: float | None = None,
        cell_size: float | None = None,
        *,
        transform: Sequence[float] | None = None,
        crs: Any = None,
    ) -> None:
        self._values: NDArray[numpy.float64] = numpy.ma.filled(numpy.ma.array(values, "<f8", copy=True), numpy.nan)
        if self._values.ndim != 2 or not 0 < self._values.nbytes < 2**32 - 2**26:
            raise InputError(f"a raster needs two dimensions and under 4 GB, not the shape {self._values.shape}")
        if transform is not None and (west, north, cell_size) == (None, None, None):
            self._steps = tuple(float(number) for number in tuple(transform)[:6])
        elif transform is None and west is not None and north is not None and cell_size is not None:
            self._steps = (float(cell_size), 0.0, float(west), 0.0, -float(cell_size), float(north))
        else:
            raise InputError("give a raster either `west`, `north` and `cell_size`, or a `transform`")
        self._crs = "" if crs is None else crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)

    @classmethod
    def _of_xarray(cls, array: Any) -> "Raster":
        array = array.squeeze()
        x, y = (next((own for own in array.dims if own.lower() in names), None) for names in (_X_NAMES, _Y_NAMES))
        if array.ndim != 2 or x is None or y is None or x not in array.coords or y not in array.coords:
            raise InputError(f"a raster needs the coordinates x and y, or lon and lat, not {array.dims}")
        array = array.sortby(x).transpose(y, x)
        (west, across), (first, down) = (_edge_and_step(array[name].values, name) for name in (x, y))
        named = (own.attrs.get("crs_wkt") for own in array.coords.values())
        crs = next(filter(None, named), "EPSG:4326" if x.lower().startswith("lon") else None)
        is_downward = array.attrs.get("positive") == "down"
        return cls(-array.values if is_downward else array.values, transform=(across, 0, west, 0, down, first), crs=crs)

    def _name(self) -> str:
        """The same for equal rasters, so that a run resumes."""
        digest = hashlib.sha256(repr((self._values.shape, self._steps, self._crs)).encode())
        digest.update(self._values.tobytes())
        return f"{digest.hexdigest()[:16]}.tif"

    def _write(self, path: Path) -> None:
        """The pixels, the strips' places and lengths, and the tags. A world file and a .prj place it."""
        rows, columns = self._values.shape
        lengths = [8 * columns * min(_STRIP_ROWS, rows - row) for row in range(0, rows, _STRIP_ROWS)]
        places = [8 + 8 * columns * row for row in range(0, rows, _STRIP_ROWS)]
        lists = 8 + self._values.nbytes
        count = len(lengths)
        short, long = 3, 4
        tags = [
            (256, long, 1, columns),
            (257, long, 1, rows),
            (258, short, 1, 64),
            (259, short, 1, 1),
            (262, short, 1, 1),
            (273, long, count, lists if count > 1 else places[0]),
            (277, short, 1, 1),
            (278, long, 1, _STRIP_ROWS),
            (279, long, count, lists + 4 * count if count > 1 else lengths[0]),
            (339, short, 1, 3),
        ]
        with path.open("wb") as file:
            file.write(struct.pack("<2sHI", b"II", 42, lists + 8 * count))
            file.write(self._values.tobytes())
            file.write(struct.pack(f"<{2 * count}IH", *places, *lengths, len(tags)))
            file.write(b"".join(struct.pack("<HHII", *tag) for tag in tags) + bytes(4))
        a, b, c, d, e, f = self._steps
        path.with_suffix(".tfw").write_text("\n".join(map(repr, [a, d, b, e, c + (a + b) / 2, f + (d + e) / 2])))
        if self._crs:
            path.with_suffix(".prj").write_text(self._crs, "utf-8")


def _edge_and_step(centres: Any, name: str) -> tuple[float, float]:
    step = (float(centres[-1]) - float(centres[0])) / (len(centres) - 1)
    if not numpy.allclose(numpy.diff(centres), step, rtol=0.02):
        raise InputError(f"`{name}` must be evenly spaced; save the array as NetCDF, which may be uneven")
    return float(centres[0]) - step / 2, step
