#!/usr/bin/env python3
"""Runs the validation cases, prints the tables of docs/validation.md, and draws its plots.

Needs matplotlib and rasterio, a release build, and the public data that the case files name.
A case that has already run in the results folder is not run again.
"""

import argparse
import csv
import json
import math
import statistics
import subprocess
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy
import rasterio

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
DATA = ROOT.parent / "shared" / "data"


class Run:
    """`results` is a folder named after the method."""

    def __init__(self, results: Path, case: str, mesh: str | None = None, cell_size: int | None = None) -> None:
        self.folder = results / (mesh or case) if cell_size is None else results / f"{case}-{cell_size}"
        if not (self.folder / "summary.json").exists():
            options = ["--set", f"domain.mesh={DATA / case / mesh}"] if mesh else []
            options += ["--set", f"domain.cell_size={cell_size}"] if cell_size else []
            options += ["--set", f"time.method={results.name}"]

            swe = ROOT / "target" / "release" / "swe"
            subprocess.run([swe, "run", HERE / f"{case}.toml", "--out", self.folder, "--resume", *options], check=True)
        self.peaks = json.loads((self.folder / "summary.json").read_text())["gauges"]
        self.observed = {
            gauge["name"]: gauge["observed"] for gauge in tomllib.loads((HERE / f"{case}.toml").read_text())["gauge"]
        }

    def curve(self, gauge: str, column: str) -> Any:
        with (self.folder / "gauges.csv").open() as file:
            return numpy.array(
                [[float(row["time"]), float(row[column])] for row in csv.DictReader(file) if row["gauge"] == gauge]
            ).T

    def misses(self, prefix: str = "") -> list[float]:
        return [
            self.peaks[name]["max_level"] - level for name, level in self.observed.items() if name.startswith(prefix)
        ]


def table(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    heads = list(heads)
    print("\n".join("| " + " | ".join(row) + " |" for row in [heads, ["---"] * len(heads), *rows]), end="\n\n")


def rms(values: Iterable[float]) -> float:
    return math.sqrt(statistics.fmean(value**2 for value in values))


def panels(rows: int, columns: int) -> Any:
    return plt.subplots(rows, columns, figsize=(9, 2.7 * rows), layout="constrained", squeeze=False)[1].flat


def malpasset(results: Path) -> None:
    meshes = {"small": "geo_malpasset-small.slf", "large": "geo_malpasset-large.slf", ".2dm": "H_BP_4.2dm"}
    with (DATA / "malpasset" / "model_gauges.csv").open() as file:
        arrivals = {row["id"]: float(row["arrival_s"]) for row in csv.DictReader(file)}
    (levels, times), rows = panels(1, 2), []
    for label, mesh in meshes.items():
        run = Run(results, "malpasset", mesh)
        ours = [run.peaks[name]["arrival_time"] for name in arrivals]
        rows.append(
            [label, f"{rms(run.misses('P')):.2f}", f"{rms(run.misses('S')):.2f}", *(f"{time:.0f}" for time in ours)]
        )
        levels.plot(list(run.observed.values()), [peak["max_level"] for peak in run.peaks.values()], ".", label=label)
        times.plot(list(arrivals.values()), ours, ".")
    table(
        ["Mesh", "RMSE, police (m)", "RMSE, gauges (m)", *arrivals],
        [*rows, ["scale model", "", "", *(f"{time:.0f}" for time in arrivals.values())]],
    )
    for panel, what in [(levels, "peak level (m)"), (times, "arrival (s)")]:
        panel.axline((0, 0), slope=1, color="grey", linewidth=0.7)
        panel.set(xlabel=f"observed {what}", ylabel="computed")
    levels.legend()


def monai(results: Path) -> None:
    run, rows = Run(results, "monai"), []
    measured = numpy.loadtxt(DATA / "monai" / "output_ch5-7-9.txt", skiprows=1)
    measured = measured[measured[:, 0] <= 25].T
    for column, (name, panel) in enumerate(zip(run.observed, panels(1, 3), strict=True), 1):
        curves = [run.curve(name, "level") * [[1], [100]], measured[[0, column]]]
        rows.append([name, *(f"{level.max():.2f} cm at {time[level.argmax()]:.2f} s" for time, level in curves)])
        panel.plot(*curves[1], "k", linewidth=0.7, label="measured")
        panel.plot(*curves[0], label="swe")
        panel.set(title=name, xlabel="time (s)", ylabel="level (cm)", xlim=(10, 25))
    plt.legend(loc="upper right", fontsize="x-small")
    table(["Gauge", "swe", "Measured"], rows)
    with rasterio.open(run.folder / "max_level.tif") as raster:
        gully = raster.read(1, window=raster.window(5.1, 1.82, 5.25, 1.96).round_offsets().round_lengths())
    print(f"Run-up in the gully: {gully.max():.3f} m\n")


def merewether_row(label: str, misses: list[float]) -> list[str]:
    return [label, *(f"{miss:+.2f}" for miss in misses), f"{statistics.fmean(map(abs, misses)):.3f}"]


def merewether(results: Path) -> None:
    run = Run(results, "merewether")
    with (DATA / "merewether" / "point_observations.csv").open() as file:
        tuflow = [float(row["TUFLOW_1m_Table9"]) - float(row["Observed"]) for row in csv.DictReader(file)]
    (panel,), rows = panels(1, 1), []
    for label, misses, offset in [("swe", run.misses(), -0.15), ("TUFLOW, 1 m", tuflow, 0.15)]:
        rows.append(merewether_row(label, misses))
        panel.bar(numpy.arange(len(misses)) + offset, misses, 0.3, label=label)
    for cell_size in (4, 8):
        misses = Run(results.with_name("subgrid"), "merewether", cell_size=cell_size).misses()
        rows.append(merewether_row(f"`subgrid`, {cell_size} m", misses))
    panel.set(
        xticks=range(len(tuflow)), xticklabels=list(run.observed), xlabel="point", ylabel="level less observed (m)"
    )
    panel.legend()
    table(["Level less observed (m)", *run.observed, "Mean absolute"], rows)


def ea_test4(results: Path) -> None:
    run, (panel,) = Run(results, "ea-test4"), panels(1, 1)
    for name, peak in run.observed.items():
        time, depth = run.curve(name, "depth")
        (line,) = panel.plot(time / 3600, depth, label=name)
        panel.plot(time[depth.argmax()] / 3600, peak, "x", color=line.get_color())
    panel.set(xlabel="time (h)", ylabel="depth (m)", title="Crosses: peak depths of LISFLOOD-FP DG2")
    panel.legend(ncols=6)
    ours = [peak["max_depth"] for peak in run.peaks.values()]
    rows = {"swe": ours, "LISFLOOD-FP DG2": list(run.observed.values())}
    table(
        ["Peak depth (m)", *run.observed],
        ([label, *(f"{depth:.4f}" for depth in depths)] for label, depths in rows.items()),
    )


def isolated_building(results: Path) -> None:
    run, errors = Run(results, "isolated-building"), []
    measured = numpy.loadtxt(DATA / "isolated-building" / "building_gauges_h.txt", skiprows=2).T
    for column, (name, panel) in enumerate(zip(run.observed, panels(2, 3), strict=True), 1):
        time, depth = run.curve(name, "depth")
        errors.append(f"{100 * rms(depth - numpy.interp(time, measured[0], measured[column])):.1f}")
        panel.plot(measured[0], measured[column], "k", linewidth=0.7, label="measured")
        panel.plot(time, depth, label="swe")
        panel.set(title=name, xlabel="time (s)", ylabel="depth (m)")
    plt.legend()
    table(["Gauge", *run.observed], [["RMSE of depth (cm)", *errors]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--results", type=Path, default=ROOT / "results")
    parser.add_argument("--method", choices=["fast", "paper"], default="fast", help="only the fast one is plotted")
    arguments = parser.parse_args()

    for compare in (malpasset, monai, merewether, ea_test4, isolated_building):
        name = compare.__name__.replace("_", "-")
        print(f"## {name}\n")
        compare(arguments.results / arguments.method)
        if arguments.method == "fast":
            plt.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=90)


if __name__ == "__main__":
    main()
