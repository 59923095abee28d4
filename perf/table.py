#!/usr/bin/env python3
"""Measures the figures of docs/performance.md. Needs a release build; `largest` and `lidar` need rasterio and 8 GB."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE = Path(__file__).resolve().parent.parent / "target" / "release"
WORKLOADS = [
    f"--method {method} {work}"
    for method in ("paper --scheme rk54", "fast --scheme rk43")
    for work in (
        "--substeps 200",
        "--substeps 400 --precision f32",
        "--case flood --substeps 100",
        "--case flood --substeps 200 --precision f32",
        "--mesh triangles --substeps 100",
        "--mesh quads --substeps 100",
        "--cells 1000 --substeps 20",
    )
]
# A sloshing lake on a million nodes, which covers a tenth of them.
LAKE = """
domain.rectangle = { x = [0, 1000], y = [0, 1000], cells = [1000, 1000] }
domain.terrain = "((x - 400)^2 + (y - 550)^2) / 178^2 - 1"
initial.level = "0.0002*(x - 400)"
friction.manning = 0.03
time.end = 3
gauge = [{ name = "middle", at = [400, 550] }]
"""
FULL = "--set initial.level=30 --set time.end=0.3"
LAKES = {
    "90% dry": "",
    "90% dry, no skipping": "--no-dry-skipping",
    "full, default outputs": FULL,
    "full, no outputs": f"{FULL} --set output.maps=false --set output.series=1 --set output.checkpoint=0",
    "full, f32, 4 million nodes": f"{FULL} --precision f32 --set domain.rectangle.cells=[2000,2000] --set time.end=0.1",
    "full, triangles": f"{FULL} --set domain.rectangle.mesh=triangles --set time.end=0.1",
}


def run(case: Path, options: str) -> dict[str, float]:
    """The summary, with the wall time and the peak memory."""
    folder, start = case.with_name("out"), time.perf_counter()
    process = subprocess.Popen([RELEASE / "swe", "run", case, "--out", folder, "--overwrite", *options.split()])
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"swe failed with {options}")
    summary = json.loads((folder / "summary.json").read_text())
    figures = {key: summary[key] for key in ("nodes", "substeps", "seconds", "mq_per_s")}
    return figures | {"wall": time.perf_counter() - start, "bytes_per_node": 1024 * usage.ru_maxrss / summary["nodes"]}


def kernels(_: Path, repeat: int) -> None:
    rates: dict[str, list[float]] = {options: [] for options in WORKLOADS}
    # The workloads take turns, so that a drift of the machine touches all alike.
    for options in WORKLOADS * repeat:
        command = [str(RELEASE / "swe-bench"), "--json", *options.split()]
        rates[options].append(json.loads(subprocess.check_output(command))["mq_per_s"])
    for options, values in rates.items():
        print(f"| `{options}` | {statistics.median(values):.1f} |")


def lakes(case: Path, repeat: int) -> None:
    case.write_text(LAKE)
    rounds = [
        {name: run(case, f"--quiet --threads 1 {options}") for name, options in LAKES.items()} for _ in range(repeat)
    ]
    for name, first in rounds[0].items():
        print(name, {key: round(statistics.median(turn[name][key] for turn in rounds), 2) for key in first})


def write_terrain(path: Path, columns: int, rows: int) -> None:
    """A rough slope, on pixels of 5 m."""
    import numpy
    import rasterio

    place = {"crs": "EPSG:32611", "transform": rasterio.Affine(5, 0, 400_000, 0, -5, 3_800_000)}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float32", **place) as raster:
        x = 5.0 * numpy.arange(columns)
        for row in range(rows):
            bed = 500 + 0.01 * x + 2 * numpy.sin(x / 70) * numpy.cos(row / 18) + 0.3 * numpy.sin(x / 9 + row / 2.6)
            raster.write(bed[None].astype("float32"), 1, window=((row, row + 1), (0, columns)))


def largest(case: Path, _: int) -> None:
    """Rain on a wet terrain of the size of the paper's largest run."""
    write_terrain(case.with_name("dem.tif"), 7169, 8193)
    case.write_text(
        'domain.terrain = "dem.tif"\ninitial.depth = 0.05\nfriction.manning = 0.04\n'
        "rain = [{ mm_per_hour = 100 }]\ntime.end = 25\noutput.checkpoint = 0"
    )
    print(run(case, "--precision f32"))


def lidar(case: Path, _: int) -> None:
    """Rain on 400 million pixels, in cells of 16."""
    write_terrain(case.with_name("dem.tif"), 20_000, 20_000)
    case.write_text(
        'domain = { terrain = "dem.tif", cell_size = 80 }\nfriction.manning = 0.04\n'
        'rain = [{ mm_per_hour = 100 }]\ntime = { end = 300, method = "subgrid" }'
    )
    start = time.perf_counter()
    subprocess.run([RELEASE / "swe", "check", case, "--threads", "1"], check=True)
    print(f"set-up on one thread: {time.perf_counter() - start:.0f} s")
    print(run(case, ""))


def main() -> None:
    parts = {part.__name__: part for part in (kernels, lakes, largest, lidar)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        parts[arguments.part](Path(folder, "case.toml"), arguments.repeat)


if __name__ == "__main__":
    main()
