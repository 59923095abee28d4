"""Usage: systems.py SWE. Compares swe's coordinate systems and datums with PROJ's, and its results' with GDAL's."""

from pathlib import Path

import numpy as np
import pyproj
import rasterio
from study import check, main, run, write_netcdf, write_raster

END = "time.end = 0\noutput.checkpoint = 0\ndomain.height_unit = 'm'\n"
# Each has another projection, or another kind of datum.
PLACES = {
    27700: (-1, 52), 28992: (5, 52), 2263: (-74, 40.7), 5070: (-90, 35), 3035: (10, 52), 2056: (8, 47), 3413: (-45, 70),
    31467: (9, 50), 3844: (26, 44.4), 23033: (15, 42), 3375: (102, 3), 24200: (-77, 18), 3377: (103.5, 2), 
    5880: (-50, -10), 26718: (-75, 41), 9377: (-74.08, 4.63), 9794: (2, 47), 7855: (147, -37), 6348: (-70, 42),
    2100: (23, 38),
}  # fmt: skip


def write_slopes(crs, code):
    """Writes a terrain of eastings and one of northings, both from its middle, and returns that."""
    x, y = np.round(pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*PLACES[code]))
    eastings = np.tile(100 * np.arange(-9.5, 10), (20, 1))
    for name, values in [("x.tif", eastings), ("y.tif", -eastings.T)]:
        write_raster(name, values, crs, x - 1000, y + 1000, 100)
    return x, y


def miss(x, y, wkt):
    """How far from the terrain's middle a gauge lies, and the warnings."""
    Path("g.csv").write_text(f"x,y\n{float(x)!r},{float(y)!r}")
    Path("g.prj").write_text(wkt)
    runs = [run(f"domain.terrain = '{axis}.tif'\ngauge = [{{ at = 'g.csv' }}]\n{END}")[0] for axis in "xy"]
    return np.hypot(*(own["gauges"]["gauge 1"]["max_level"] for own in runs)), runs[0]["warnings"]


def test_a_point_in_degrees_lands_within_the_accuracy_of_its_datum_or_warns():
    for code in [3844, 23033, 26718, 2100, 9377, 9794, 24200]:
        write_slopes(f"EPSG:{code}", code)
        distance, warnings = miss(*PLACES[code], "EPSG:4326")
        assert bool(warnings) == (code in [23033, 26718]), (code, warnings)
        assert distance < (15 if warnings else 4), (code, distance)


def test_a_file_in_the_terrains_system_is_never_moved():
    for code in PLACES:
        crs = pyproj.CRS(code)
        x, y = write_slopes(f"EPSG:{code}", code)
        Path("g.csv").write_text(f"x,y\n{x},{y}")
        unnamed = pyproj.CRS(crs.to_proj4())
        for wkt in [crs.to_wkt("WKT1_ESRI"), crs.to_wkt().rsplit(",ID[", 1)[0] + "]", unnamed.to_wkt("WKT1_GDAL")]:
            Path("g.prj").write_text(wkt)
            facts = check(f"domain.terrain = 'x.tif'\ngauge = [{{ at = 'g.csv' }}]\n{END}")
            assert not facts["notes"] and not facts["warnings"], (code, wkt, facts["notes"], facts["warnings"])


def test_an_unknown_code_works_by_its_own_definition():
    own = pyproj.CRS("+proj=tmerc +lat_0=4 +lon_0=-73 +k=0.9992 +x_0=5e6 +y_0=2e6 +datum=WGS84").to_wkt("WKT1_GDAL")
    x, y = write_slopes("EPSG:9377", 9377)
    assert miss(x, y, own[:-1] + ',AUTHORITY["EPSG","19999"]]')[0] < 0.01


def assert_results_lie_at(crs, x, y, label):
    for name in ["out/max_depth.tif", "netcdf:out/results.nc:bed"]:
        with rasterio.open(name) as raster:
            middle = raster.transform * (raster.width / 2, raster.height / 2)
            theirs = pyproj.CRS(raster.crs.to_wkt())
        places = [pyproj.Proj(own)(*at, inverse=True) for own, at in [(crs, (x, y)), (theirs, middle)]]
        assert np.hypot(*np.subtract(*places)) < 1e-7, (label, name, places)


def test_results_lie_on_their_terrain():
    tangent = {"standard_parallel": 25, "latitude_of_projection_origin": 25, "longitude_of_central_meridian": -95}
    cones = [
        {"grid_mapping_name": name, **tangent} for name in ["lambert_conformal_conic", "albers_conical_equal_area"]
    ]
    for code in PLACES:
        crs = pyproj.CRS(code)
        x, y = write_slopes(None, code)
        for wkt in [crs.to_wkt("WKT1_ESRI"), crs.to_wkt().rsplit(",ID[", 1)[0] + "]"]:
            Path("x.prj").write_text(wkt)
            run(f"domain.terrain = 'x.tif'\n{END}")
            assert_results_lie_at(crs, x, y, code)
    plain = [pyproj.CRS(code).to_cf() for code in [27700, 5070, 3035, 3413, 9794]]
    for mapping in cones + [{key: own[key] for key in own if key != "crs_wkt"} for own in plain]:
        axes = {name: (5e5 + 100 * np.arange(-2, 3), {"units": "m"}) for name in "yx"}
        write_netcdf("a.nc", axes, {"z": (np.ones((5, 5)), {"grid_mapping": "gm"})}, gm=mapping)
        run(f"domain.terrain = 'a.nc'\n{END}")
        twice = {"standard_parallel": [25, 25]} if mapping in cones else {}
        assert_results_lie_at(pyproj.CRS.from_cf(mapping | twice), 5e5, 5e5, mapping)


main(globals())
