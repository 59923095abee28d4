#!/usr/bin/env python3
"""Times whole runs of one step on a million nodes, plain and with each thing that could make set-up slow.

Needs a release build and rasterio. Options after the script's own go to swe, such as --threads 1.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy
import rasterio

SIDE, PIXEL, TILES = 1000, 2.0, 40
TERRAIN = 'domain.terrain = "dem.tif"\n'


def write_terrain(folder: Path) -> None:
    x, y = numpy.meshgrid(*2 * [PIXEL * numpy.arange(SIDE)])
    bed = (0.01 * x + numpy.sin(x / 70) * numpy.cos(y / 50)).astype("float32")

    def write(name: str, column: int, row: int, side: int) -> None:
        transform = rasterio.Affine(PIXEL, 0, PIXEL * column, 0, -PIXEL, PIXEL * (SIDE - row))
        options = {"dtype": "float32", "crs": "EPSG:32633", "transform": transform, "compress": "deflate"}
        with rasterio.open(folder / name, "w", "GTiff", side, side, 1, **options) as raster:
            raster.write(bed[None, row : row + side, column : column + side])

    write("dem.tif", 0, 0, SIDE)
    side = SIDE // TILES
    for tile in range(TILES**2):
        write(f"tile-{tile}.tif", tile % TILES * side, tile // TILES * side, side)


def cases(folder: Path) -> dict[str, str]:
    angle = numpy.linspace(0, 2 * numpy.pi, 10_000)
    radius = 900 + 60 * numpy.sin(23 * angle) + 30 * numpy.sin(401 * angle)
    ring = 1000 + numpy.column_stack([radius * numpy.cos(angle), radius * numpy.sin(angle)])
    (folder / "clip.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring.tolist()]}))
    sections = [f'{{ name = "s{at}", line = [[{5 + 9 * at}, 100], [{150 + 9 * at}, 1900]] }}' for at in range(200)]
    edits = [f"{{ region.circle = [{50 + at % 20 * 99}, {50 + at // 20 * 99}, 20], raise = 3 }}" for at in range(400)]
    return {
        "plain": TERRAIN,
        "a clip of 10,000 vertices": f'{TERRAIN}domain.clip = "clip.geojson"',
        "1,600 terrain tiles": 'domain.terrain = "tile-*.tif"',
        "200 sections": f"{TERRAIN}section = [{', '.join(sections)}]",
        "400 edits": f"{TERRAIN}terrain_edit = [{', '.join(edits)}]",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--swe", default=Path(__file__).resolve().parent.parent / "target" / "release" / "swe")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--command", choices=["run", "check"], default="run")
    arguments, options = parser.parse_known_args()
    options += ["--overwrite", "--quiet"] if arguments.command == "run" else []
    with tempfile.TemporaryDirectory() as name:
        write_terrain(Path(name))
        case, texts = Path(name, "case.toml"), cases(Path(name))
        seconds: dict[str, list[float]] = {label: [] for label in texts}
        for label in [*texts] * arguments.repeat:
            case.write_text(f"time.end = 1\n{texts[label]}")
            start = time.perf_counter()
            subprocess.run([arguments.swe, arguments.command, case, *options], check=True, stdout=subprocess.DEVNULL)
            seconds[label].append(time.perf_counter() - start)
    for label, median in ((label, statistics.median(times)) for label, times in seconds.items()):
        print(f"| {label} | {median:.2f} | {median / statistics.median(seconds['plain']):.2f} |")


if __name__ == "__main__":
    main()
