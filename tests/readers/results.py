"""Usage: results.py SWE CASE. Opens a case's results with GDAL, xarray and meshio."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import rasterio
import xarray

SWE, CASE = sys.argv[1], Path(sys.argv[2])
MAPS = ["max_depth", "max_level", "max_speed", "max_hazard", "arrival_time", "final_depth"]


def command(folder, *settings):
    common = ["domain.epsg=32633", "output.vtu=true", "time.start=2024-03-01T06:00:00"]
    return [SWE, "run", CASE, "--quiet", "--out", folder, *(f"--set={setting}" for setting in [*common, *settings])]


def check_frames(folder):
    listed = list(ElementTree.parse(folder / "frames.pvd").iter("DataSet"))
    dataset = xarray.load_dataset(folder / "results.nc")
    seconds = (dataset.time - np.datetime64("2024-03-01T06:00")) / np.timedelta64(1, "s")
    assert len(listed) >= 3
    for index, entry in enumerate(listed):
        frame = meshio.read(folder / entry.get("file"))
        assert abs(float(entry.get("timestep")) - seconds[index]) < 1e-6
        np.testing.assert_array_equal(frame.point_data["depth"], dataset.depth[index].values.ravel())
        np.testing.assert_array_equal(frame.point_data["velocity"][:, 1], dataset.v[index].values.ravel())
    return dataset, frame


def volume(frame):
    total = 0.0
    for block in frame.cells:
        x, y = frame.points[block.data, 0], frame.points[block.data, 1]
        areas = 0.5 * (x * np.roll(y, -1, 1) - y * np.roll(x, -1, 1)).sum(1)
        assert (areas > 0).all()
        total += areas @ frame.point_data["depth"][block.data].mean(1)
    return total


for mesh in ["lattice", "triangles"]:
    folder = CASE.with_name(mesh)
    subprocess.run(command(folder, f"domain.rectangle.mesh={mesh}"), check=True)
    dataset, frame = check_frames(folder)
    final = json.loads((folder / "summary.json").read_text())["volume"]["final"]
    assert abs(volume(frame) / final - 1) < 1e-6
    np.testing.assert_array_equal(dataset.final_depth, dataset.depth[-1])
    with rasterio.open(folder / "final_depth.tif") as raster:
        assert raster.crs.to_epsg() == 32633
        assert abs(raster.read(1, masked=True).sum() * np.prod(raster.res) / final - 1) < 0.02
        assert next(raster.sample([(90, 60)]))[0] == raster.nodata
    if mesh == "lattice":
        rows = csv.DictReader((folder / "gauges.csv").open())
        row = next(row for row in rows if row["time"] == "6" and row["gauge"] == "b")
        assert abs(float(row["level"]) - dataset.level[2].sel(x=188, y=30)) < 1e-6
        for name in MAPS:
            with rasterio.open(folder / f"{name}.tif") as raster:
                assert tuple(raster.bounds) == (-0.5, -0.5, 190.5, 130.5)
                np.testing.assert_array_equal(raster.read(1, masked=True).filled(np.nan), dataset[name])
        with rasterio.open(f"netcdf:{folder}/results.nc:max_depth") as raster:
            assert raster.crs.to_epsg() == 32633 and tuple(raster.bounds) == (-0.5, -0.5, 190.5, 130.5)
    else:
        assert dataset[dataset.x.grid_mapping].epsg == 32633
        assert dataset.mesh.cf_role == "mesh_topology" and dataset.depth.location == "node"
        np.testing.assert_array_equal(dataset[dataset.mesh.face_node_connectivity], frame.cells[0].data)

killed = CASE.with_name("killed")
run = subprocess.Popen(command(killed, "time.end=100", "output.frames=0.1"))
while not (killed / "frame-000004.vtu").exists() and run.poll() is None:
    time.sleep(0.001)
run.kill()
run.wait()
assert check_frames(killed)[0].max_depth.isnull().all()
