"""Usage: agencies.py SWE. Frames, rasters and layers that are laid out as agencies and common tools write them."""

from pathlib import Path

import fiona
import numpy as np
import rasterio
import xarray
from study import check, degrees, main, moved, near, refusal, result, run, write_netcdf, write_raster, write_vectors

PLACE = "domain = { crs = 'EPSG:32632', rectangle = { x = [5e5, 501e3], y = [554e4, 5541e3], cells = [2, 2] } }\n"
AXES = degrees(np.linspace(8.8, 9.2, 5), np.linspace(49.9, 50.2, 4))
HOURS = {"units": "hours since 2021-07-13"}
END = "time.end = 0\noutput.checkpoint = 0\n"


def frames(values):
    return np.multiply.outer(np.array(values, float), np.ones((4, 5)))


def rained(hours, keys="", start="2021-07-13T00:00:00Z"):
    """The millimetres, and the warnings."""
    rain = f"rain = [{{ grid = {{ file = 'a.nc'{keys} }} }}]"
    facts = check(f"{PLACE}time = {{ start = {start}, end = '{hours}h' }}\n{rain}")
    return round(facts["rain"] / 1e3, 3), " ".join(facts["warnings"])


def write_rain(times, values, clock=HOURS, **attributes):
    write_netcdf("a.nc", {"time": (times, clock), **AXES}, {"tp": (frames(values), {"units": "mm", **attributes})})


def test_a_loss_acts_on_frames_where_a_mask_in_degrees_says():
    write_rain([1, 2], [20, 60])
    write_raster("mask.tif", np.array([[0, 1]] * 2, "uint8"), "EPSG:4326", 8.504, 50.5, 0.5)
    summary, _ = run(f"""{PLACE}time = {{ start = 2021-07-13T00:00:00Z, end = '2h' }}\nrain = [{{ grid = 'a.nc' }}]
        loss = [{{ curve_number = 80, region = 'mask.tif' }}]""")
    lost = 80 - (80 - 12.7) ** 2 / (80 + 50.8)
    # The mask takes the two eastern columns of nodes.
    near(summary["volume"]["accounts"][1]["outflow"], 0.75 * 1e3 * lost, 1e-5)


def test_a_boundary_is_a_line_of_a_geopackage_in_another_system():
    ends = np.transpose(moved("EPSG:32632", "EPSG:4326", [499990, 499990], [554e4, 5540500])).tolist()
    write_vectors("a.gpkg", "EPSG:4326", [({"type": "LineString", "coordinates": ends}, {"name": "inlet"})])
    boundary = "boundary = [{ where = 'a.gpkg', type = 'discharge', discharge = 5 }]"
    summary, _ = run(f"{PLACE}time.end = 1\n{boundary}")
    assert not summary["warnings"] and (result("final_depth")[:, 0] > 1e-6).sum() == 2


def test_era5_land_starts_again_each_day():
    era5 = {"GRIB_stepType": "accum", "coordinates": "expver"}
    write_rain(range(49), [24, *range(1, 25), *range(1, 25)], **era5)
    assert rained(48) == rained(48, ", stamps = 'running'") == (48, "")
    assert rained(48, ", factor = 1.2")[0] == 57.6
    write_rain(range(49), [0] * 24 + [10] + [12] * 24, **era5)
    assert rained(48, ", stamps = 'running'")[0] == 22 and "unbroken" in rained(48)[1]
    assert rained(48, ", stamps = 'daily'") == (22, "") and rained(48, ", stamps = 'unbroken'") == (12, "")
    # Each hour's own depth, and a total that goes on through a dry midnight.
    write_rain(range(49), [0] + [1] * 48, **era5)
    assert rained(48) == (48, "")
    write_rain(range(49), [0] * 10 + [5] * 30 + [7] * 9, **era5)
    assert rained(48, ", stamps = 'running'") == (7, "")


def test_whole_days_count_from_their_date_as_in_a_table():
    write_rain([0, 24, 48, 72], [5, 100, 2, 0], cell_methods="time: mean")
    assert rained(24, start="2021-07-14T00:00:00Z") == (100, "")


def test_gaps_and_absurd_totals_warn():
    write_rain(np.array([0, 5, 10, 360, 365]) / 60, [0, 0, 60, 0, 0], units="mm/h")
    depth, said = rained(6)
    assert depth == 5 and "gap from 900 to 21600 s" in said, said
    write_rain(range(49), [1] * 49, units="m")
    assert "record" in rained(48)[1] and "a.nc, m (declared)" in rained(48)[1]


def test_clocks_that_udunits_allows():
    for clock, first in [
        ({"units": "seconds since 1970-01-01 00:00:00.0 0:00"}, 1626134400),
        ({"units": "seconds since 1980-01-06 00:00:00 UTC", "calendar": "julian"}, 1310169600),
    ]:
        write_rain(first + 3600 * np.arange(3), [1, 3, 9], clock, units="mm/h")
        assert rained(2) == (4, "")


def test_forecasts_fall_when_they_are_valid():
    issued = np.datetime64("2021-07-13", "ns")
    steps = np.arange(0, 12, 3).astype("m8[h]").astype("m8[ns]")
    place = {name: (name, values, attributes) for name, (values, attributes) in AXES.items()}
    issue, period = {"standard_name": "forecast_reference_time"}, {"standard_name": "forecast_period"}
    for dimension, times, rates in [
        ("time", {"time": ("time", issued + steps, issue), "step": ((), steps[1], period)}, [10, 0, 0, 0]),
        ("step", {"time": ((), issued, issue), "step": ("step", steps, period)}, [0, 10, 0, 0]),
    ]:
        data = xarray.Dataset({"prate": ([dimension, "lat", "lon"], frames(rates), {"units": "mm/h"})}, place | times)
        for own in [data, data.assign_coords(valid_time=data.time + data.step)]:
            if "valid_time" in own:
                own.valid_time.attrs = {}
            own.to_netcdf("a.nc")
            assert rained(3, start="2021-07-13T03:00:00Z") == (30, ""), own


def test_variables_in_a_group():
    place = {name: (name, values, attributes) for name, (values, attributes) in AXES.items()}
    data = {"precipitation": (["time", "lon", "lat"], frames([10, 0]).transpose(0, 2, 1), {"units": "mm/hr"})}
    xarray.Dataset(data, place | {"time": ("time", [0, 0.5], HOURS)}).to_netcdf("a.nc", group="Grid")
    assert rained(1) == rained(1, ", variable = 'Grid/precipitation'") == (5, "")


def test_pressure_is_smooth_across_the_seam_of_a_global_grid():
    case = """domain = { crs = 'EPSG:32630', rectangle = { x = [655e3, 675e3], y = [666e4, 6662e3], cells = [10, 2] } }
        initial.depth = 10\npressure.grid = 'a.nc'\ntime.end = 600"""
    depths = []
    for west in [0, -180]:
        longitudes = west + np.arange(0, 360, 0.25)
        values = 1e5 + np.tile(2000 * ((longitudes + 180) % 360 - 180).clip(-2, 2), (3, 1))
        write_netcdf("a.nc", degrees(longitudes, [59, 60, 61]), {"msl": (values, {"units": "Pa"})})
        run(case)
        depths.append(result("final_depth"))
    assert np.ptp(depths[1]) > 0.01
    np.testing.assert_allclose(depths[0], depths[1], atol=1e-6)


def test_wind_on_a_warped_grid_keeps_its_direction():
    x, y = 2033e3, 2380e3
    axes = {name: (middle + 1e5 * np.arange(-1, 2), {"units": "m"}) for name, middle in [("y", y), ("x", x)]}
    keys = {"units": "m/s", "GRIB_uvRelativeToGrid": 0, "grid_mapping": "crs"}
    wind = {"u10": (np.full((3, 3), 20), keys), "v10": (np.zeros((3, 3)), keys)}
    write_netcdf("a.nc", axes, wind, crs={"crs_wkt": rasterio.CRS.from_epsg(5070).to_wkt()})
    run(f"""domain.crs = 'EPSG:5070'
        domain.rectangle = {{ x = [{x - 5e4}, {x + 5e4}], y = [{y - 5e4}, {y + 5e4}], cells = [10, 10] }}
        initial.depth = 1\nwind.grid = 'a.nc'\ngauge = [{{ at = [{x}, {y}] }}]\ntime.end = 60""")
    u, v = map(float, Path("out/gauges.csv").read_text().split()[-1].split(",")[-2:])
    longitude, latitude = moved("EPSG:5070", "EPSG:4326", x, y)
    east = np.subtract(moved("EPSG:4326", "EPSG:5070", longitude + 1e-3, latitude), [x, y])
    near(v / u, east[1] / east[0], 0.02)


def test_netcdf_terrain_with_a_default_fill_depths_or_uneven_latitudes():
    values = np.ma.masked_array(np.full((4, 5), 5.0), np.arange(20).reshape(4, 5) == 0)
    write_netcdf("a.nc", AXES, {"z": (values, {"dtype": "i2", "scale_factor": 0.01})})
    assert check(f"domain.terrain = 'a.nc'\n{END}")["bed_min"] == 5
    write_netcdf("a.nc", AXES, {"depth": (np.full((4, 5), 20), {"standard_name": "depth"})})
    assert check(f"domain.terrain = 'a.nc'\n{END}")["bed_max"] == -20
    write_netcdf("a.nc", AXES, {"depth": (np.full((4, 5), 20), {})})
    assert "factor = -1" in check(f"domain.terrain = 'a.nc'\n{END}")["warnings"][0]
    latitudes = 50 + np.array([0, 1, 3, 4, 8]) / 100
    write_netcdf("a.nc", degrees([9, 9.01], latitudes), {"z": (np.tile(100 * (latitudes[:, None] - 50), 2), {})})
    run(f"domain.terrain = 'a.nc'\n{END}")
    np.testing.assert_allclose(result("bed")[:, 0], np.arange(8, -1, -1), atol=1e-5)


def test_a_rotated_raster_keeps_its_plane():
    place = rasterio.Affine.translation(5e5, 52e5) * rasterio.Affine.rotation(30) * rasterio.Affine.scale(10, -10)
    x, y = place * np.meshgrid(np.arange(30) + 0.5, np.arange(20) + 0.5)
    write_raster("a.tif", 0.1 * (x - 5e5) + 0.02 * (y - 52e5), "EPSG:32633", 0, 0, 1, transform=place)
    gauges = ", ".join(f"{{ at = [{x[at]}, {y[at]}] }}" for at in [(3, 4), (15, 25)])
    summary, _ = run(f"domain.terrain = 'a.tif'\ngauge = [{gauges}]\n{END}")
    for gauge, at in zip(summary["gauges"].values(), [(3, 4), (15, 25)], strict=True):
        near(gauge["max_level"], 0.1 * (x[at] - 5e5) + 0.02 * (y[at] - 52e5), 1e-6)
    near(check(f"domain.terrain = 'a.tif'\n{END}")["area"], 300 * 200, 0.15)


def write_mosaic(source, size, kind, band="", resampling="nearest"):
    Path("a.vrt").write_text(f"""<VRTDataset rasterXSize="3" rasterYSize="3">
        <GeoTransform>0, 50, 0, 150, 0, -50</GeoTransform><VRTRasterBand dataType="{kind}" band="1">{band}
        <SimpleSource resampling="{resampling}"><SourceFilename relativeToVRT="1">{source}</SourceFilename>
        <SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" xSize="{size}" ySize="{size}"/>
        <DstRect xOff="0" yOff="0" xSize="3" ySize="3"/></SimpleSource></VRTRasterBand></VRTDataset>""")


def test_a_mosaic_averages_and_unpacks_as_gdal_does():
    write_raster("a.tif", np.random.default_rng(1).random((15, 15)), "EPSG:32633", 0, 150, 10)
    write_netcdf("a.nc", AXES, {"z": (np.full((4, 5), 120), {"dtype": "i2", "scale_factor": 0.1, "add_offset": 7})})
    for source in [
        ("a.tif", 15, "Float64", "", "average"),
        ("a.nc", 3, "Int16", "<Scale>0.1</Scale><Offset>7</Offset>"),
    ]:
        write_mosaic(*source)
        assert "warning" not in run(f"domain.terrain = 'a.vrt'\n{END}")[1]
        with rasterio.open("a.vrt") as raster:
            np.testing.assert_allclose(result("bed"), raster.read(1) * raster.scales[0] + raster.offsets[0], rtol=1e-6)
    write_mosaic("a.tif", 15, "Float64", resampling="cubic")
    assert "cubic" in check(f"domain.terrain = 'a.vrt'\n{END}")["warnings"][0]


def test_a_coarsened_survey_warns_and_a_cell_size_recovers_it():
    write_raster("sea.tif", np.full((20, 20), -3.0), "EPSG:4326", -117.04, 32.58, 1 / 240)
    dike = np.tile(np.where(abs(np.arange(60) - 30) < 2, 4.0, -2.0), (60, 1))
    write_raster("survey.tif", dike, "EPSG:32611", 499e3, 3601e3, 30)
    case = f"domain.terrain = ['sea.tif', 'survey.tif']\n{END}"
    assert "survey.tif has pixels of 30.0 m" in check(case)["warnings"][0]
    for keys in ["domain.cell_size = 30", "domain.cell_size = 240\ntime.method = 'subgrid'"]:
        facts = check(case + keys)
        assert facts["bed_max"] == 4 and "survey" not in str(facts["warnings"]), facts
    write_raster("sea.tif", np.full((20, 20), -3.0), None, -117.04, 32.58, 1 / 240)
    assert "sea.tif names no coordinate system" in refusal(case)


def test_a_levee_in_feet_has_its_z_in_feet():
    write_raster("a.tif", np.full((30, 30), 30.0), "EPSG:2278", 31e5, 138e5 + 300, 10)
    case = """domain = { terrain = 'a.tif', height_unit = 'ftus' }\nlevee = [{ line = LINE }]\ntime.end = 0.01
        initial.patch = [{ region.where = 'x < 3100150', level = 10.668 }]"""
    for z, line, words in [
        (34, "'a.shp'", "as ft"),
        (10.3632, "'a.shp'", "as m"),
        (34, "{ file = 'a.shp', unit = 'ft' }", ""),
    ]:
        geometry = {"type": "LineString", "coordinates": [(31e5 + 150, 138e5 + y, z) for y in (-10, 310)]}
        with fiona.open("a.shp", "w", crs="EPSG:2278", schema={"geometry": "3D LineString", "properties": {}}) as layer:
            layer.write({"geometry": geometry, "properties": {}})
        summary, _ = run(case.replace("LINE", line))
        near(summary["structures"]["levee 1"]["peak_discharge"], 1.705 * 290 * 0.3048**2.5, 0.02)
        assert len(summary["warnings"]) == bool(words) and words in "".join(summary["warnings"]), summary["warnings"]


def test_an_empty_date_and_a_compound_system_in_layers():
    point = {"type": "Point", "coordinates": (500500, 5540500)}
    with fiona.open("a.shp", "w", schema={"geometry": "Point", "properties": {"built": "date"}}) as layer:
        layer.writerecords({"geometry": point, "properties": {"built": day}} for day in ["2020-01-02", None])
    write_vectors("a.geojson", None, [(point, {"id": 1})])
    system = '"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs,crs:EPSG::32632,crs:EPSG::5773"}},'
    Path("a.geojson").write_text(Path("a.geojson").read_text().replace("{", "{" + system, 1))
    summary, said = run(f"{PLACE}gauge = [{{ at = ['a.shp', 'a.geojson'] }}]\n{END}")
    assert len(summary["gauges"]) == 3 and "warning" not in said, said
    assert summary["readings"][1]["crs"] == "EPSG:32632 (declared)"


main(globals())
