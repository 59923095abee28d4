"""A fast shallow-water solver for floods, dam breaks and tsunamis."""

import datetime
import json
import os
import warnings
from contextlib import closing
from typing import Any, Literal

import numpy
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._case import Case, Opened, Source
from ._native import InputError, RunError, __version__
from ._raster import Raster

__all__ = ["Case", "CaseWarning", "InputError", "Raster", "RunError", "Simulation", "__version__", "compare", "run"]

_Precision = Literal["f64", "f32"]


class CaseWarning(UserWarning):
    """Something in the case is probably a mistake."""


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, CaseWarning, stacklevel=3)


def run(
    case: Case | Source,
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    precision: _Precision = "f64",
    threads: int | None = None,
    pin: bool = True,
) -> dict[str, Any]:
    """Runs a case and writes its results, as `swe run` does, and returns its summary.

    Ctrl-C writes a checkpoint before it raises KeyboardInterrupt. Turn `pin` off for runs that share a machine.
    """
    if overwrite and resume:
        raise InputError("give `overwrite` or `resume`, not both")
    earlier = "resume" if resume else "overwrite" if overwrite else "refuse"
    with closing(Opened(case)) as opened:
        summary: dict[str, Any] = json.loads(opened.native.run(out, earlier, (precision, threads, pin)))
    _warn(summary["warnings"])
    return summary


def compare(
    base: str | os.PathLike[str],
    other: str | os.PathLike[str],
    out: str | os.PathLike[str] = "comparison",
    *,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Maps what one results folder changes of another, as `swe compare` does, and returns the figures."""
    figures: dict[str, Any] = json.loads(_native.compare(base, other, out, overwrite))
    _warn(figures["warnings"])
    return figures


class Simulation:
    """A case in motion. It writes no files.

    Arrays are read-only copies, NaN outside the domain. They have the raster's rows and columns, from the north-west,
    or one entry for each node of a mesh.
    """

    __slots__ = ("__weakref__", "_native", "shape")

    def __init__(
        self, case: Case | Source, precision: _Precision = "f64", threads: int | None = None, *, pin: bool = True
    ) -> None:
        with closing(Opened(case)) as opened:
            self._native = _native.Simulation(opened.native, (precision, threads, pin))
        self.shape: tuple[int, ...] = tuple(self._native.shape() or [len(self._native.read("bed")) // 8])
        _warn(self._native.warnings())

    def advance_to(self, time: float | datetime.timedelta | numpy.timedelta64) -> None:
        """Advances to exactly this many seconds. After Ctrl-C it can go on from where it stopped."""
        if isinstance(time, datetime.timedelta | numpy.timedelta64):
            time = float(numpy.timedelta64(time) / numpy.timedelta64(1, "s"))
        self._native.advance_to(time)

    def _read(self, field: str, *components: int) -> NDArray[numpy.float64]:
        values = numpy.frombuffer(self._native.read(field), numpy.float64).reshape(*self.shape, *components)
        # A change to the copy would be lost without a word.
        values.flags.writeable = False
        return values

    def _write(self, field: str, values: ArrayLike, *components: int) -> None:
        array, shape = numpy.asarray(values, numpy.float64), (*self.shape, *components)
        if array.shape not in (shape, components):
            raise InputError(f"the {field} needs the shape {shape}, not {array.shape}")
        self._native.write(field, numpy.broadcast_to(array, shape).tobytes())

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._native.time()

    @property
    def points(self) -> NDArray[numpy.float64]:
        """Each node's x and y, along the last axis."""
        return self._read("points", 2)

    @property
    def bed(self) -> NDArray[numpy.float64]:
        """In metres."""
        return self._read("bed")

    @property
    def level(self) -> NDArray[numpy.float64]:
        """In metres. With the subgrid method it is not the bed plus the depth, which is a mean over a cell's pixels."""
        return self._read("level")

    @property
    def depth(self) -> NDArray[numpy.float64]:
        """In metres. What setting it adds or takes counts as inflow or outflow."""
        return self._read("depth")

    @depth.setter
    def depth(self, values: ArrayLike) -> None:
        self._write("depth", values)

    @property
    def discharge(self) -> NDArray[numpy.float64]:
        """Depth times velocity, in m²/s, with x and y along the last axis."""
        return self._read("discharge", 2)

    @discharge.setter
    def discharge(self, values: ArrayLike) -> None:
        self._write("discharge", values, 2)

    @property
    def volume(self) -> float:
        """All the water in the domain, in m³."""
        return self._native.volume()

    @property
    def inflow(self) -> float:
        """The m³ that have entered so far."""
        return self._native.flows()[0]

    @property
    def outflow(self) -> float:
        """The m³ that have left so far."""
        return self._native.flows()[1]

    @property
    def volume_error(self) -> float:
        """The m³ that the initial volume and those flows do not explain: round-off."""
        return self._native.volume_error()
