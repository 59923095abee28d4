#!/usr/bin/env python3
"""Shows what larger cells cost and gain on a case whose terrain is a raster, against `fast` on every pixel.

Needs a release build and rasterio. Further arguments go to `swe run`.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy
import rasterio

SWE = Path(__file__).resolve().parent.parent / "target" / "release" / "swe"
FLOODED = 0.1
TRIALS = [("fast", 2), ("fast", 4), ("subgrid", 4), ("subgrid", 8), ("subgrid", 16)]


@dataclass
class Trial:
    folder: Path
    seconds: float

    def read(self, name: str) -> Any:
        with rasterio.open(self.folder / f"{name}.tif") as raster:
            return raster.read(1, masked=True).filled(numpy.nan)

    def read_on_pixels(self, name: str, fine: "Trial") -> Any:
        """Each pixel takes the value of the cell that it lies in."""
        with rasterio.open(fine.folder / f"{name}.tif") as pixels, rasterio.open(self.folder / f"{name}.tif") as cells:
            window = cells.window(*pixels.bounds)
            return cells.read(1, window=window, out_shape=pixels.shape, boundless=True, masked=True).filled(numpy.nan)


def run(arguments: list[str], folder: Path, repeat: int) -> Trial:
    seconds = []
    for _ in range(repeat):
        start = time.perf_counter()
        subprocess.run([SWE, "run", *arguments, "--out", folder, "--overwrite", "--quiet"], check=True)
        seconds.append(time.perf_counter() - start)
    return Trial(folder, statistics.median(seconds))


def bed(trial: Trial) -> Any:
    with rasterio.open(f"netcdf:{trial.folder / 'results.nc'}:bed") as raster:
        return raster.read(1, masked=True).filled(numpy.nan)


def row(label: str, trial: Trial, depth: Any, fine: Trial) -> str:
    right = numpy.nan_to_num(fine.read("max_depth"))
    either = numpy.maximum(right, depth) > FLOODED
    overlap = (numpy.minimum(right, depth) > FLOODED).sum() / either.sum()
    error = numpy.sqrt(numpy.mean((depth - right)[either] ** 2))
    return f"| {label} | {overlap:.2f} | {100 * error:.0f} | {trial.seconds:.2f} | {fine.seconds / trial.seconds:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--pixel", type=float, required=True, help="the side of the terrain's pixels, in metres")
    parser.add_argument("--repeat", type=int, default=3)
    arguments, further = parser.parse_known_args()

    with tempfile.TemporaryDirectory() as folder:

        def trial(method: str, pixels: int) -> Trial:
            keys = ["--set", f"time.method={method}", "--set", f"domain.cell_size={pixels * arguments.pixel}"]
            return run([arguments.case, *keys, *further], Path(folder, f"{method}-{pixels}"), arguments.repeat)

        fine = trial("fast", 1)
        print(
            "| Method, pixels a cell | Overlap | RMS error (cm) | Seconds | Times sooner |\n|---|---:|---:|---:|---:|"
        )
        print(f"| `fast`, 1 | | | {fine.seconds:.2f} | |")
        for method, pixels in TRIALS:
            coarse = trial(method, pixels)
            if method == "subgrid":
                depth = coarse.read("max_depth")
            else:
                depth = coarse.read_on_pixels("max_level", fine) - bed(fine)
            print(row(f"`{method}`, {pixels}", coarse, numpy.nan_to_num(depth).clip(0), fine), flush=True)


if __name__ == "__main__":
    main()
