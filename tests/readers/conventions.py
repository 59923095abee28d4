"""Usage: conventions.py SWE. Gives results.nc to the IOOS compliance checker, and to GDAL."""

import numpy as np
import rasterio
from compliance_checker.cf import appendix_f
from compliance_checker.suite import CheckSuite
from study import main, moved, run, write_raster

OWN = "+proj=aea +lat_0=40 +lon_0=10 +lat_1=43 +lat_2=50 +datum=WGS84"
UGRID = ["mesh_topology", "face_node_connectivity"]
CheckSuite.load_all_available_checkers()
# In the checker's table some tuples of one name lack their comma, so that it asks for an attribute for each letter.
for rules in appendix_f.grid_mapping_dict17.values():
    rules[0] = (rules[0],) if isinstance(rules[0], str) else rules[0]


def assert_conforms(label):
    suite = CheckSuite()
    results, errors = suite.run_all(suite.load_dataset("out/results.nc"), ["cf:1.8"], skip_checks=[])["cf:1.8"]
    failed = [result.msgs for result in results if result.weight == 3 and result.value[0] < result.value[1]]
    # The checker knows only CF's own roles, and not those that UGRID adds.
    failed = [text for texts in failed for text in texts if text.partition(" is not a valid cf_role")[0] not in UGRID]
    assert not failed and not errors, (label, failed, errors)


def test_every_kind_of_system():
    for crs in [
        "EPSG:32632",
        "EPSG:4326",
        "EPSG:3857",
        "EPSG:2263",
        "EPSG:3035",
        "EPSG:2056",
        "EPSG:3413",
        "EPSG:3068",
        OWN,
    ]:
        x, y = moved("EPSG:4326", crs, *((-74, 41) if crs == "EPSG:2263" else (10, 47)))
        write_raster("dem.tif", np.ones((5, 6)), crs, float(x), float(y), 1e-4 if crs == "EPSG:4326" else 10)
        run("domain.terrain = 'dem.tif'\ninitial.depth = 1\ntime.end = 1\noutput.frames = 1")
        assert_conforms(crs)
        with rasterio.open("netcdf:out/results.nc:max_depth") as result, rasterio.open("dem.tif") as terrain:
            np.testing.assert_allclose(result.bounds, terrain.bounds)
            np.testing.assert_allclose(moved(result.crs, crs, x, y), [x, y], atol=1e-3)


def test_meshes_and_no_system():
    for rest in ["mesh = 'triangles' }\ndomain.epsg = 32633", "mesh = 'lattice' }"]:
        run(f"time.end = 1\noutput.frames = 1\ndomain.rectangle = {{ x = [0, 9], y = [0, 9], cells = [3, 3], {rest}")
        assert_conforms(rest)


main(globals())
