"""A case's settings, and how Python's values are written in them."""

import datetime
import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy

from . import _native
from ._native import InputError
from ._raster import Raster

Source = str | os.PathLike[str] | Mapping[str, Any]
# The solver looks for a path that starts with this among the arrays.
_ARRAYS = "<arrays>/"


def _plain(value: Any) -> Any:
    """A value of numpy or pandas as one of Python's own. Their times may be in any unit."""
    if isinstance(value, numpy.timedelta64):
        return float(value / numpy.timedelta64(1, "s"))
    if isinstance(value, numpy.datetime64):
        return value.astype("datetime64[us]").item()
    if isinstance(value, numpy.generic):
        return value.item()
    if isinstance(value, numpy.ndarray):
        return list(value) if value.ndim else value[()]
    if hasattr(value, "to_numpy") and hasattr(value, "index") and value.ndim == 1:
        return list(zip(value.index, value.to_numpy(), strict=True))
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    raise InputError(f"a case cannot hold {value!r}")


class Case:
    """The settings of a study: a case file's path, or a dict with the same keys.

    Paths in a file count from its folder, and those in a dict from the working directory. Copies are independent, and
    a case can be pickled.
    """

    __slots__ = ("_arrays", "_native")

    def __init__(self, source: Source) -> None:
        self._native = _native.Case(None if isinstance(source, Mapping) else source)
        self._arrays: dict[str, Raster] = {}
        # The base comes last, so that it merges with all the other keys.
        for key, value in (
            sorted(source.items(), key=lambda own: own[0] == "extends") if isinstance(source, Mapping) else []
        ):
            if value is not None:
                self.set(key, value)

    def set(self, key: str, value: object) -> "Case":
        """Sets a key such as "friction.manning" or "rain.0.mm_per_hour", and returns the case."""
        self._native.set(key, self._toml(value))
        if self._arrays:
            text = self._native.parts()[0]
            self._arrays = {name: raster for name, raster in self._arrays.items() if name in text}
        return self

    def __getstate__(self) -> tuple[Any, ...]:
        return *self._native.parts(), self._arrays

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        text, path, arrays = state
        self._native = _native.Case.from_parts(text, path)
        self._arrays = dict(arrays)

    def _toml(self, value: Any) -> str:
        if isinstance(value, Raster):
            name = value._name()
            self._arrays[name] = value
            return self._toml(_ARRAYS + name)
        if hasattr(value, "dims") and value.squeeze().ndim >= 2:
            return self._toml({"file": Raster._of_xarray(value), "unit": value.attrs.get("units")})
        if hasattr(value, "dims") and value.ndim == 1 and value.dims[0] in value.coords and value.dtype.kind in "fi":
            return self._toml(list(zip(value[value.dims[0]].values, value.values, strict=True)))
        if isinstance(value, Mapping):
            pairs = (f"{self._toml(str(key))} = {self._toml(own)}" for key, own in value.items() if own is not None)
            return f"{{ {', '.join(pairs)} }}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(self._toml, value))}]"
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, datetime.timedelta):
            return self._toml(value.total_seconds())
        if isinstance(value, os.PathLike):
            return self._toml(os.fspath(value))
        if isinstance(value, str | bool):
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        if isinstance(value, int | float) and not isinstance(value, numpy.generic):
            return repr(value)
        return self._toml(_plain(value))


class Opened:
    """A case as the solver reads it. Its arrays are files for as long as this lives."""

    def __init__(self, source: Case | Source) -> None:
        case = source if isinstance(source, Case) else Case(source)
        self.native = case._native
        self._folder = tempfile.TemporaryDirectory() if case._arrays else None
        if self._folder:
            for name, raster in case._arrays.items():
                raster._write(Path(self._folder.name, name))
            self.native = self.native.with_arrays(self._folder.name)

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()
