"""Usage: outline.py SWE. Reads extent.gpkg with GDAL, and compares it with the maps."""

import fiona
import numpy as np
import rasterio.features
from study import main, near, run, write_raster


def test_the_polygons_are_those_that_gdal_finds_in_the_map():
    """Noise has islands, holes, and pixels that touch at corners."""
    bed = np.random.default_rng(1).random((300, 200))
    for crs in ["EPSG:27700", "+proj=tmerc +lat_0=4 +lon_0=-73 +datum=WGS84", None]:
        write_raster("a.tif", bed, crs, 4e5, 3e5, 5)
        summary, _ = run("domain.terrain = 'a.tif'\ninitial.level = 0.62\ntime.end = 0")
        with rasterio.open("out/max_level.tif") as levels, fiona.open("out/extent.gpkg") as layer:
            flooded = levels.read_masks(1) > 0
            shapes = [feature.geometry for feature in layer]
            drawn = rasterio.features.rasterize(shapes, levels.shape, transform=levels.transform)
            assert np.array_equal(drawn, flooded)
            assert len(shapes) == len(list(rasterio.features.shapes(drawn.astype("uint8"), flooded))) > 100
            assert sum(feature.properties["area"] for feature in layer) == 25 * flooded.sum()
            assert crs is None or rasterio.CRS.from_wkt(layer.crs_wkt).to_dict() == levels.crs.to_dict()
        near(summary["flooded_area"], 25 * flooded.sum(), 0.02)


def test_a_dry_run_has_an_empty_layer():
    run("domain.rectangle = { x = [0, 9], y = [0, 9], cells = [9, 9] }\ntime.end = 1")
    with fiona.open("out/extent.gpkg") as layer:
        assert len(layer) == 0


main(globals())
