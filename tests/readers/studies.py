"""Usage: studies.py SWE. Three studies from raw files, and frames of rain, wind and pressure against hand formulas."""

from pathlib import Path

import numpy as np
from study import check, degrees, main, moved, near, result, run, write_netcdf, write_raster, write_vectors

MINUTES = {"units": "minutes since 2024-03-01 06:00:00"}
START = "time.start = 2024-03-01T06:00:00"
METRES = {"units": "m"}


def test_radar_rain_on_a_catchment():
    x, y = np.meshgrid(np.linspace(-1, 1, 90), np.linspace(1, -1, 60))
    write_raster(
        "dem.tif",
        (500 + 60 * x**2 + 25 * y).astype("int16"),
        "EPSG:4326",
        11,
        47.02,
        1 / 3000,
        compress="lzw",
        tiled=True,
    )
    east, north = (float(axis) for axis in moved("EPSG:4326", "EPSG:3035", 11.015, 47.01))
    cover = np.where(np.indices((40, 40))[1] < 20, 10, 40).astype("uint8")
    write_raster("cover.tif", cover, "EPSG:3035", east - 2000, north + 2000, 100)
    Path("cover.csv").write_text(
        "code;land cover;Manning's n;infiltration (mm/day)\n10;Trees;0,1;48\n40;Crops, mixed;0,04;0\n"
    )
    ring = [(11.015 + 0.012 * np.cos(a), 47.01 + 0.008 * np.sin(a)) for a in np.linspace(0, 2 * np.pi, 50)]
    ring = np.column_stack(moved("EPSG:4326", "EPSG:32632", *np.array(ring).T)).tolist()
    write_vectors("outline.shp", "EPSG:32632", [({"type": "Polygon", "coordinates": [ring]}, {"id": 1})])
    # Polar stereographic, in kilometres, as the German radar is. A pattern that is linear has its middle's mean.
    polar = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040"
    middle = [float(axis) / 1000 for axis in moved("EPSG:4326", polar, 11.015, 47.01)]
    offsets = 0.25 * np.arange(-10, 11)
    axes = {
        "time": ([5, 10, 15], MINUTES),
        "y": (middle[1] + offsets, {"units": "km"}),
        "x": (middle[0] + offsets, {"units": "km"}),
    }
    depths = np.multiply.outer([2, 6, 4], np.tile(1 + 0.3 * offsets, (21, 1)))
    mapping = {"grid_mapping_name": "polar_stereographic", "straight_vertical_longitude_from_pole": 10.0}
    mapping |= {"latitude_of_projection_origin": 90.0, "standard_parallel": 60.0, "earth_radius": 6370040.0}
    write_netcdf("radar.nc", axes, {"RW": (depths, {"units": "kg m-2", "grid_mapping": "crs"})}, crs=mapping)
    case = f"""
        domain = {{ terrain = 'dem.tif', clip = 'outline.shp' }}
        friction = {{ classes = 'cover.tif', table = 'cover.csv' }}
        infiltration = [{{ classes = 'cover.tif', table = 'cover.csv' }}]
        rain = [{{ grid = 'radar.nc' }}]
        boundary = [{{ where = 'all', type = 'free' }}]
        time.end = '15min'
        {START}"""
    facts, (summary, said) = check(case), run(case)
    assert "warning" not in said and summary["method"] == "fast", said
    rain, _, soil = summary["volume"]["accounts"]
    near(facts["area"], np.pi * 912 * 889, 0.01)
    near(rain["inflow"], 0.012 * facts["area"], 0.003)
    near(rain["inflow"], facts["rain"], 1e-12)
    near(soil["outflow"], 0.5 * facts["area"] * 0.0005, 0.05)


def test_a_river_from_a_gauge_export_with_a_rating():
    x, y = np.meshgrid(np.arange(60), np.arange(12))
    write_raster(
        "dem.tif", (100 - 0.02 * x + 12.0 * (abs(y - 5.5) > 3)).astype("float32"), "EPSG:26918+6360", 32e4, 431e4, 5
    )
    rows = [
        f"USGS\t01646500\t2024-03-01 {6 + hour:02}:00\tEST\t{flow}\tP\t3.1\tP\n"
        for hour, flow in enumerate([400, 700, 700])
    ]
    names = "agency_cd\tsite_no\tdatetime\ttz_cd\t69928_00060\t69928_00060_cd\t69929_00065\t69929_00065_cd\n"
    Path("gauge.rdb").write_text(
        f"# U.S. Geological Survey\n#  69928  00060  Discharge\n"
        f"{names}5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n{''.join(rows)}"
    )
    Path("rating.csv").write_text("Stage (ft),Flow (cfs)\n99,0\n101,400\n103,1000\n")
    longitude, latitude = moved("EPSG:26918", "EPSG:4326", 32e4 + 297, 431e4 - 30)
    Path("gauges.csv").write_text(f"Station,Latitude,Longitude\nOutlet,{latitude},{longitude}\n")
    summary, said = run(f"""
        domain.terrain = 'dem.tif'
        friction.manning = 0.035
        boundary = [
            {{ where = 'west', type = 'discharge', discharge = 'gauge.rdb' }},
            {{ where = 'east', type = 'rating', rating = 'rating.csv' }},
        ]
        gauge = [{{ at = 'gauges.csv' }}]
        time.end = '90min'
        {START}""")
    assert "warning" not in said, said
    near(summary["volume"]["inflow"], (550 * 3600 + 700 * 1800) * 0.3048**3, 1e-9)
    assert abs(summary["gauges"]["Outlet"]["max_level"] - 102 * 0.3048) < 0.01, summary["gauges"]


def test_a_storm_surge_on_three_degrees():
    """A closed sea 20 m deep tilts until its slope balances the wind and the pressure."""
    axes = degrees(np.linspace(-2, 1, 61), np.linspace(53, 56, 61))
    write_netcdf("gebco.nc", axes, {"elevation": (np.full((61, 61), -20), {"dtype": "i2", **METRES})})
    hours, latitudes = np.arange(0, 73, 3), np.arange(58, 51, -0.5)
    ramp = np.sin(np.pi / 2 * np.minimum(hours / 48, 1))[:, None, None] ** 2 * np.ones((1, 14, 360))
    axes = {"time": (hours, {"units": "hours since 2024-03-01 06:00"}), **degrees(np.arange(360), latitudes)}
    wind, pressure = {"units": "m s**-1"}, 1010 - 10 * ramp * (latitudes[:, None] - 54.5)
    write_netcdf(
        "storm.nc", axes, {"u10": (20 * ramp**0.5, wind), "v10": (0 * ramp, wind), "msl": (pressure, {"units": "hPa"})}
    )
    gauges = {"west": [-1.5, 54.5], "east": [0.5, 54.5], "south": [-0.5, 53.5], "north": [-0.5, 55.5]}
    _, said = run(f"""
        domain.terrain = 'gebco.nc'
        initial.level = 0
        friction.manning = 0.025
        wind.grid = 'storm.nc'
        pressure.grid = 'storm.nc'
        gauge = [{", ".join(f"{{ name = '{name}', at = {at} }}" for name, at in gauges.items())}]
        time.end = '72h'
        {START}""")
    assert "EPSG:32630" in said and "warning" not in said, said
    levels = np.genfromtxt("out/gauges.csv", delimiter=",", skip_header=1)[-240:, 3].reshape(-1, 4).mean(axis=0)
    near(levels[1] - levels[0], 1.225 * 2.1e-3 * 400 / (1000 * 9.81 * 20) * 129_600, 0.03)
    near(levels[3] - levels[2], 2000 / (1000 * 9.81), 0.04)


def test_the_inverse_barometer():
    x = np.linspace(0, 2e4, 41)
    low = np.exp(-((x - 1e4) ** 2 + (x[:, None] - 1e4) ** 2) / 4e3**2)
    axes = {"time": ([0, 150, 200], MINUTES), "y": (x, METRES), "x": (x, METRES)}
    write_netcdf("low.nc", axes, {"p": (101_000 - 3000 * np.multiply.outer([0, 1, 1], low), {"units": "Pa"})})
    formula = "pascals = '101000 - 3000*min(t/9000, 1)*exp(-((x - 1e4)^2 + (y - 1e4)^2)/16e6)'"
    for source, mesh, method in [
        ("grid = 'low.nc'", "lattice", "fast"),
        ("grid = 'low.nc'", "triangles", "paper"),
        (formula, "lattice", "paper"),
    ]:
        summary, _ = run(f"""
            domain.rectangle = {{ x = [0, 2e4], y = [0, 2e4], cells = [40, 40], mesh = '{mesh}' }}
            initial.depth = 50
            pressure.{source}
            gauge = [{{ name = 'eye', at = [1e4, 1e4] }}]
            time = {{ end = 12000, method = '{method}', start = 2024-03-01T06:00:00 }}""")
        near(summary["gauges"]["eye"]["max_depth"] - 50, 3000 / 9810 * (1 - np.pi * 0.04), 0.03)


def test_rain_keeps_its_volume_however_it_is_given():
    """Pixels of 1 km lie on cells that are finer, and coarser. Each form holds the same storm."""
    depths = np.random.default_rng(1).random((3, 6, 6)) * [[[4]], [[9]], [[2]]]
    centres, bounds = (500 + 1000 * np.arange(6), METRES), {**MINUTES, "bounds": "spans"}
    spans = {"spans": ([[0, 10], [10, 20], [20, 30]], {}, "time", "ends")}
    forecast = {"spans": ([[0, 10], [0, 20], [0, 30]], {}, "time", "ends")}
    for values, unit, time, more in [
        (6 * depths, "mm/h", ([0, 10, 20], MINUTES), {}),
        (depths / 600, "kg m-2 s-1", ([5, 15, 25], bounds), spans),
        (depths / 1000, "m", ([10, 20, 30], MINUTES), {}),
        (np.cumsum([0 * depths[0], *depths], axis=0), "mm", ([0, 10, 20, 30], MINUTES), {}),
        (np.cumsum(depths, axis=0), "mm", ([10, 20, 30], bounds), forecast),
    ]:
        write_netcdf("rain.nc", {"time": time, "y": centres, "x": centres}, {"rain": (values, {"units": unit}), **more})
        for cells, mesh, tolerance in [(30, "lattice", 1e-6), (2, "lattice", 0.02), (37, "triangles", 0.01)]:
            summary, _ = run(f"""
                domain.rectangle = {{ x = [0, 6000], y = [0, 6000], cells = [{cells}, {cells}], mesh = '{mesh}' }}
                friction.manning = 0.1
                rain = [{{ grid = 'rain.nc' }}]
                time.end = '40min'
                {START}""")
            near(summary["volume"]["final"], 1000 * depths.sum(), tolerance)
            if cells == 30:
                np.testing.assert_allclose(
                    result("final_depth")[::-1][2::5, 2::5], depths.sum(axis=0) / 1000, rtol=0.05
                )


main(globals())
