#!/usr/bin/env python3
"""Times swe beside ANUGA or ryujin, each on one thread, and prints the medians as JSON.

perf/peers.py anuga examples/validation/malpasset.toml    needs: pip install anuga
perf/peers.py ryujin PATH/TO/ryujin
"""

import argparse
import json
import os
import re
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

RELEASE = Path(__file__).resolve().parent.parent / "target" / "release"

# The vortex of swe-bench, in the names of ryujin's parameters as of October 2024.
RYUJIN_SETTINGS: dict[str, Any] = {
    "A - TimeLoop": {"basename": "vortex", "final time": 0.5, "timer granularity": 0.5},
    "B - Equation": {"dimension": 2, "equation": "shallow water", "gravity": 9.81, "reference water depth": 2},
    "C - Discretization": {
        "geometry": "rectangular domain",
        "mesh refinement": 8,
        "rectangular domain": {
            "position bottom left": "-6, -6",
            "position top right": "6, 6",
            **{f"boundary condition {side}": "dirichlet" for side in ("left", "right", "bottom", "top")},
        },
    },
    "E - InitialValues": {
        "configuration": "smooth vortex",
        "direction": "1, 1",
        "position": "-1, -1",
        "smooth vortex": {"beta": 2, "mach number": 1, "reference depth": 2},
    },
    "F - HyperbolicModule": {"limiter": {"limit on kinetic energy": "false", "limit on square velocity": "true"}},
    "H - TimeIntegrator": {"cfl min": 0.2, "cfl max": 0.2, "time stepping scheme": "erk 54"},
}


def parameter_file(settings: dict[str, Any]) -> str:
    return "".join(
        f"subsection {name}\n{parameter_file(value)}end\n" if isinstance(value, dict) else f"set {name} = {value}\n"
        for name, value in settings.items()
    )


def output(command: list[str | Path], folder: str | None = None) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def beside_ryujin(binary: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "vortex.prm").write_text(parameter_file(RYUJIN_SETTINGS))
        log = output([binary.resolve(), "vortex.prm"], folder) + Path(folder, "vortex.log").read_text()
    rates, width = re.findall(r"WALL:\s*([\d.]+) MQ/s", log), re.search(r"(\d+) ?bits?", log)
    if not rates:
        sys.exit(f"{binary} reported no throughput")
    bits = int(width[1]) if width else 0
    if bits < 256:
        print("warning: this ryujin does not report 256-bit vectors, so the ratio flatters swe", file=sys.stderr)
    ours = json.loads(output([RELEASE / "swe-bench", "--scheme", "rk54", "--json"]))["mq_per_s"]
    return {
        "swe_mq_per_s": ours,
        "ryujin_mq_per_s": float(rates[-1]),
        "ryujin_bits": bits,
        "ratio": ours / float(rates[-1]),
    }


def read_selafin(path: Path) -> tuple[Any, Any, Any]:
    """The points, triangles and bed of a big-endian, single-precision file."""
    import numpy

    data, records, at = path.read_bytes(), [], 0
    while at + 8 <= len(data):
        (length,) = struct.unpack_from(">i", data, at)
        records.append(data[at + 4 : at + 4 + length])
        at += length + 8
    count = sum(struct.unpack(">2i", records[1]))
    names = [name[:16].strip() for name in records[2 : 2 + count]]
    has_date = struct.unpack(">10i", records[2 + count])[9]
    triangles, _, x, y, _, *fields = records[4 + count + has_date :]
    x_values, y_values, bed = (
        numpy.frombuffer(part, ">f4").astype(float) for part in (x, y, fields[names.index(b"BOTTOM")])
    )
    return (
        numpy.column_stack([x_values, y_values]),
        numpy.frombuffer(triangles, ">i4").reshape(-1, 3).astype(int) - 1,
        bed,
    )


def beside_anuga(case: Path) -> dict[str, float]:
    import anuga
    import numpy

    settings = tomllib.loads(case.read_text())
    points, triangles, bed = read_selafin(case.parent / settings["domain"]["mesh"])
    x, y = points.T
    is_reservoir = (x < 4701.182 - (y - 4143.407) * 45.630 / 248.697) & (numpy.hypot(x - 4500, y - 5350) > 200)
    domain = anuga.Domain(points, triangles)
    domain.set_flow_algorithm("DE1")
    domain.set_store(False)
    domain.set_quantity("elevation", bed)
    domain.set_quantity("stage", numpy.maximum(bed, numpy.where(is_reservoir, 100.0, 0.0)))
    domain.set_quantity("friction", settings["friction"]["manning"])
    domain.set_boundary({"exterior": anuga.Reflective_boundary(domain)})
    start = time.perf_counter()
    for _ in domain.evolve(yieldstep=100, finaltime=settings["time"]["end"]):
        pass
    theirs = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        output([RELEASE / "swe", "run", case, "--out", folder, "--threads", "1", "--quiet"])
        ours = time.perf_counter() - start
    return {"swe_seconds": ours, "anuga_seconds": theirs, "ratio": theirs / ours}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peer", choices=["anuga", "ryujin"])
    parser.add_argument("path", type=Path, help="the Malpasset case file, or the ryujin binary")
    parser.add_argument("--repeat", type=int, default=1)
    arguments = parser.parse_args()
    for needed in (arguments.path, RELEASE / "swe"):
        if not needed.is_file():
            sys.exit(f"{needed} does not exist")
    os.environ.update(OMP_NUM_THREADS="1", DEAL_II_NUM_THREADS="1")
    compare = beside_anuga if arguments.peer == "anuga" else beside_ryujin
    runs = [compare(arguments.path) for _ in range(arguments.repeat)]
    print(json.dumps({key: statistics.median(run[key] for run in runs) for key in runs[0]}))


if __name__ == "__main__":
    main()
