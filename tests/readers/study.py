"""Runs swe, whose path is the script's first argument, in a temporary folder, and writes inputs as other tools do."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import fiona
import netCDF4
import numpy as np
import rasterio
import rasterio.warp

SWE = sys.argv[1]
warnings.simplefilter("ignore")


def swe(case, *arguments):
    Path("case.toml").write_text(case)
    return subprocess.run([SWE, *arguments, "case.toml", "--threads=1"], capture_output=True, text=True)


def check(case):
    done = swe(case, "check", "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(case):
    done = swe(case, "check")
    assert done.returncode == 2, done.stderr
    return done.stderr


def run(case):
    """The summary, and what was said."""
    done = swe(case, "run", "--overwrite", "--out=out")
    assert done.returncode == 0, done.stderr
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["volume"]["relative_error"] < 1e-12, summary
    return summary, done.stderr


def result(name):
    with netCDF4.Dataset("out/results.nc") as file:
        return np.ma.filled(file[name][:].astype(float), np.nan)


def near(value, expected, share):
    assert abs(value - expected) <= share * abs(expected), f"{value} is not within {share} of {expected}"


def moved(source, target, x, y):
    shape = np.shape(x)
    return [np.reshape(axis, shape) for axis in rasterio.warp.transform(source, target, np.ravel(x), np.ravel(y))]


def write_raster(name, values, crs, west, north, step, **options):
    place = rasterio.Affine(step, 0, west, 0, -step, north)
    settings = {"driver": "GTiff", "dtype": values.dtype, "crs": crs, "transform": place, **options}
    with rasterio.open(name, "w", width=values.shape[1], height=values.shape[0], count=1, **settings) as raster:
        raster.write(values, 1)


def write_vectors(name, crs, features, **options):
    """Takes pairs of a geometry and its attributes."""
    kinds = {key: type(value).__name__ for key, value in features[0][1].items()}
    schema = {"geometry": features[0][0]["type"], "properties": kinds}
    with fiona.open(name, "w", crs=crs, schema=schema, **options) as layer:
        layer.writerecords({"geometry": geometry, "properties": attributes} for geometry, attributes in features)


def write_netcdf(name, axes, variables, kind="NETCDF4", **scalars):
    """Axes and variables are each a name with values and attributes. Variables span all axes, or name their own."""
    with netCDF4.Dataset(name, "w", format=kind) as file:
        file.createDimension("ends", 2)
        for axis, (values, attributes) in axes.items():
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", [axis]).setncatts(attributes)
            file[axis][:] = values
        for variable, (values, attributes, *own) in variables.items():
            dtype, fill = attributes.get("dtype", "f8" if own else "f4"), attributes.get("fill")
            made = file.createVariable(variable, dtype, own or list(axes), zlib=True, fill_value=fill)
            made.setncatts({key: value for key, value in attributes.items() if key not in ("dtype", "fill")})
            made[:] = values
        for variable, attributes in scalars.items():
            file.createVariable(variable, "i4").setncatts(attributes)


def degrees(longitudes, latitudes):
    return {"lat": (latitudes, {"units": "degrees_north"}), "lon": (longitudes, {"units": "degrees_east"})}


def main(tests):
    """Runs each function whose name starts with test_, in a folder of its own."""
    for name, test in list(tests.items()):
        if name.startswith("test_"):
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                test()
