#!/usr/bin/env python3
"""Compares the memory that `swe check` foresees with the peak of a run, on a million wet nodes with each feature.

Needs a release build and netCDF4.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import netCDF4
import numpy

SWE = Path(__file__).resolve().parent.parent / "target" / "release" / "swe"
PLAIN = """
domain.rectangle = { x = [0, 10000], y = [0, 10000], cells = [1000, 1000] }
initial.depth = 1
friction.manning = 0.03
time.end = 4
"""
RAINS = ", ".join(24 * ["{ mm_per_hour = 1, scale = '1 + x/1000' }"])
WEATHER = "rain = [{ grid = 'frames.nc' }]\nwind.grid = 'frames.nc'\npressure.grid = 'frames.nc'"
CASES = {
    "grid": ("", ""),
    "grid, f32": ("", "--precision f32"),
    "grid, paper": ("", "--set time.method=paper"),
    "no maps": ("output.maps = false", "--precision f32"),
    "frames and VTU": ("output = { frames = 2, vtu = true }", ""),
    "24 patterns of rain": (f"rain = [{RAINS}]", ""),
    "infiltration, roughness": ("infiltration = [{ mm_per_hour = 5 }]", "--set friction.manning=0.03+x/1e6"),
    "radar, wind, pressure": (WEATHER, ""),
    "triangles": ("", "--set domain.rectangle.mesh=triangles"),
    "triangles, f32": ("", "--set domain.rectangle.mesh=triangles --precision f32"),
    "quadrilaterals, paper": ("", "--set domain.rectangle.mesh=quads --set time.method=paper"),
    "quadrilaterals": ("", "--set domain.rectangle.mesh=quads"),
}


def write_frames(path: Path) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for axis, unit, top in [("time", "s", 4), ("y", "m", 1e4), ("x", "m", 1e4)]:
            file.createDimension(axis, 100)
            file.createVariable(axis, "f8", [axis]).units = unit
            file[axis][:] = numpy.linspace(0, top, 100)
        for name, unit in [("rain", "mm/h"), ("u10", "m/s"), ("v10", "m/s"), ("msl", "Pa")]:
            file.createVariable(name, "f4", ["time", "y", "x"]).units = unit
            file[name][:] = 1


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        write_frames(case.with_name("frames.nc"))
        for name, (keys, options) in CASES.items():
            case.write_text(PLAIN + keys)
            foreseen = json.loads(subprocess.check_output([SWE, "check", case, "--json", *options.split()]))["memory"]
            run = subprocess.Popen([SWE, "run", case, "--overwrite", "--quiet", *options.split()])
            peak = 1024 * os.wait4(run.pid, 0)[2].ru_maxrss
            print(f"{name:25} {peak / 1e6:6.0f} MB, foreseen {foreseen / peak:4.2f} times that")


if __name__ == "__main__":
    main()
