"""Usage: gdal.py SWE. Compares what swe reads with what GDAL wrote, over its formats, options and systems."""

import gzip
import random
from pathlib import Path

import numpy as np
import openpyxl
import rasterio
import rasterio.shutil
from rasterio.crs import CRS
from study import check, degrees, main, moved, near, refusal, result, run, write_netcdf, write_raster, write_vectors

END = "time.end = 0\noutput.checkpoint = 0\n"
RAMP = np.arange(48.0).reshape(6, 8) + 100


def bed_of(terrain, rest=""):
    run(f"domain.terrain = {terrain}\n{END}{rest}")
    return result("bed")


def assert_reads_as_gdal(name, label):
    with rasterio.open(name) as raster:
        values = raster.read(1, masked=True).astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    valid = ~np.isnan(values)
    cells = np.pad(valid[1:, 1:] & valid[:-1, 1:] & valid[1:, :-1] & valid[:-1, :-1], 1)
    inside = cells[1:, 1:] | cells[:-1, 1:] | cells[1:, :-1] | cells[:-1, :-1]
    np.testing.assert_allclose(bed_of(repr(name)), np.where(inside, values, np.nan), rtol=2e-7, err_msg=str(label))


def test_a_seeded_matrix_of_creation_options():
    choice, noise = random.Random(1).choice, np.random.default_rng(1)
    for number in range(150):
        dtype = choice(["uint8", "int8", "int16", "uint16", "int32", "uint32", "int64", "float32", "float64"])
        codec = choice(["none", "lzw", "lzw", "lzw", "deflate", "zstd", "packbits", "lerc", "lerc_deflate"])
        options = {"compress": "lzw" if "lerc" in codec and dtype == "int64" else codec}
        options |= {
            "bigtiff": choice(["yes", "no"]),
            "endianness": choice(["little", "big"]) if "lerc" not in codec else "little",
        }
        options |= choice(
            [{"blockysize": choice([1, 7, 99])}, {"tiled": True, "blockxsize": choice([16, 32]), "blockysize": 16}]
        )
        if codec in ("lzw", "deflate", "zstd") and dtype != "int64":
            options["predictor"] = choice([1, 2, 3 if "float" in dtype else 2])
        if codec in ("none", "lzw") and options.get("predictor", 1) == 1 and dtype in ("uint8", "uint16", "float32"):
            options |= choice([{}, {"nbits": {"uint8": 7, "uint16": 12, "float32": 16}[dtype]}])
        options |= choice([{}, {"photometric": "miniswhite"}]) | {"sparse_ok": choice([True, False])}
        hole = choice(["none", "nodata", "mask", "msk"])
        values = (1 + 100 * noise.random((choice([37, 48]), choice([41, 64])))).astype(dtype)
        values[:16, :32] = 0
        name, crs = f"{number}.tif", choice(["EPSG:32633", "EPSG:32633+5773"])
        write_raster(name, values, crs, 5e5, 52e5, 10, nodata=0 if hole == "nodata" else None, **options)
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=hole == "mask"), rasterio.open(name, "r+") as raster:
            raster.scales, raster.offsets = choice([([1], [0]), ([0.01], [50])])
            if hole in ("mask", "msk"):
                raster.write_mask(values != 0)
        assert_reads_as_gdal(name, (dtype, hole, crs, options))


def test_sidecars_and_other_formats():
    write_raster("a.tif", RAMP.astype("int16"), "EPSG:2263", 1e6, 2e5, 10, profile="baseline", nodata=100)
    near(check(f"domain.terrain = 'a.tif'\n{END}")["area"], 34 * 3.048006**2, 1e-6)
    write_raster("a.asc", RAMP, "EPSG:26918+6360", 5e5, 45e5, 10, driver="AAIGrid")
    Path("a.asc.gz").write_bytes(gzip.compress(Path("a.asc").read_bytes()))
    np.testing.assert_allclose(bed_of("'a.asc.gz'"), RAMP * 1200 / 3937, rtol=1e-6)
    for code, factor in [(5715, -1), (8052, 1200 / 3937), (6130, 0.3048)]:
        write_raster("v.tif", RAMP, f"EPSG:26918+{code}", 5e5, 45e5, 10)
        np.testing.assert_allclose(bed_of("'v.tif'"), RAMP * factor, rtol=1e-6)
    for driver, name in [("VRT", "v.vrt"), ("netCDF", "v.nc")]:
        write_raster("plain.tif", RAMP, "EPSG:32633", 5e5, 52e5, 10, nodata=100)
        rasterio.shutil.copy("plain.tif", name, driver=driver)
        assert_reads_as_gdal(name, name)
        assert check(f"domain.terrain = '{name}'\n{END}")["extent"] == [500005, 5199945, 500075, 5199995]
    Path("S01W072.hgt").write_bytes(np.arange(121).astype(">i2").tobytes())
    assert check(f"domain.terrain = 'S01W072.hgt'\n{END}")["extent"] == [-72, -1, -71, 0]
    assert bed_of("'S01W072.hgt'")[1, 2] == 13
    write_raster("z.tif", RAMP, "EPSG:32633", 5e5, 52e5, 10, compress="lzma")
    for name, words in [("z.tif", "LZMA"), ("a.img", "Erdas"), ("a.grib2", "cdo")]:
        assert words in refusal(f"domain.terrain = '{name}'\n{END}")


def test_netcdf_terrain_in_any_order_and_packing():
    axes = degrees(8 + 0.001 * np.arange(8), 47 + 0.001 * np.arange(6))
    packed = {"dtype": "i2", "scale_factor": 0.5, "add_offset": 100, "units": "ft", "positive": "down"}
    for kind in ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"]:
        write_netcdf("a.nc", axes, {"elevation": (RAMP[::-1], {}), "deep": (RAMP[::-1].T, packed, "lon", "lat")}, kind)
        np.testing.assert_allclose(bed_of("'a.nc'"), RAMP)
        np.testing.assert_allclose(bed_of("{ file = 'a.nc', variable = 'deep' }"), -0.3048 * RAMP, rtol=1e-6)


def test_tiles_meet_across_the_date_line():
    for name, west in [("east.tif", 179.992), ("west.tif", -180)]:
        write_raster(name, RAMP, "EPSG:4326", west, -16, 0.001)
    case = f"domain.terrain = '*.tif'\ngauge = [{{ at = [-179.9995, -16.0005] }}]\n{END}"
    assert check(case)["nodes"] == 96 and run(case)[0]["gauges"]["gauge 1"]["max_level"] == 100


SYSTEMS = {
        "EPSG:32633": (15, 47), "EPSG:23033": (15, 47), "EPSG:27700": (-1, 52), "EPSG:28992": (5, 52),
    "EPSG:2263": (-74, 40.7), "EPSG:5070": (-90, 35), "EPSG:3035": (10, 52), "EPSG:2056": (8, 47),
    "EPSG:2154": (2, 47), "EPSG:3857": (10, 60), "EPSG:3395": (10, 60), "EPSG:4087": (10, 60),
    "EPSG:3413": (-45, 70), "EPSG:31467": (9, 50), "EPSG:2193": (175, -41),
}  # fmt: skip


def test_every_spelling_of_a_system_puts_a_raster_where_gdal_does():
    """A raster of eastings is read as the terrain of a rectangle in degrees."""
    for code, (longitude, latitude) in SYSTEMS.items():
        x, y = (float(axis) for axis in moved("EPSG:4326", code, longitude, latitude))
        eastings = np.tile(100 * np.arange(-9.5, 10), (20, 1))
        crs = CRS.from_string(code)
        rectangle = (
            f"x = [{longitude - 1e-3}, {longitude + 1e-3}], y = [{latitude - 1e-3}, {latitude + 1e-3}], cells = [2, 2]"
        )
        rest = f"domain.crs = 'EPSG:4326'\ndomain.rectangle = {{ {rectangle} }}\ndomain.height_unit = 'm'"
        own = crs.to_wkt().rsplit(",AUTHORITY", 1)[0].replace('PROJCS["', 'PROJCS["own ') + "]"
        for spelling in ["code", "keys", "WKT1_ESRI", "WKT2_2019"]:
            for values in [eastings, -eastings.T]:
                name = "a.asc" if "WKT" in spelling else "a.tif"
                Path("a.prj").unlink(missing_ok=True)
                system = {"code": crs, "keys": CRS.from_wkt(own)}.get(spelling)
                write_raster(name, values, system, x - 1000, y + 1000, 100, driver=None)
                if "WKT" in spelling:
                    Path("a.prj").write_text(crs.to_wkt(version=spelling))
                # A datum has several published shifts, which differ by metres.
                assert abs(bed_of(repr(name), rest)[1, 1]) < (12 if code == "EPSG:23033" else 3), (
                    code,
                    spelling,
                    result("bed"),
                )


def test_every_mercator_has_its_true_area():
    for code in ["EPSG:3857", "EPSG:3395", "+proj=merc +lon_0=5 +datum=WGS84"]:
        write_raster("a.tif", RAMP, code, 1e6, float(moved("EPSG:4326", code, 10, 60)[1]), 10)
        near(check(f"domain.terrain = 'a.tif'\n{END}")["area"], 879, 0.002)


def test_vectors_in_any_format_and_system():
    write_raster("dem.tif", np.zeros((40, 40)), "EPSG:32633", 5e5, 52e5 + 400, 10)

    def at(crs, *points):
        return np.column_stack(moved("EPSG:32633", crs, *(np.array(points) + [5e5, 52e5]).T)).tolist()

    for ending, crs in [
        ("shp", "EPSG:4326"),
        ("shp", "EPSG:3035"),
        ("gpkg", "EPSG:3857"),
        ("geojson", "EPSG:4326"),
        ("geojson", "EPSG:25832"),
    ]:
        rings = [at(crs, (a, a), (a, b), (b, b), (b, a), (a, a)) for a, b in [(55, 355), (105, 155)]]
        write_vectors(f"clip.{ending}", crs, [({"type": "Polygon", "coordinates": rings}, {"id": 1})])
        write_vectors(
            f"gauges.{ending}", crs, [({"type": "Point", "coordinates": at(crs, (200, 200))[0]}, {"NAME": "Brücke"})]
        )
        line = {"type": "LineString", "coordinates": at(crs, (200, 0), (200, 400))}
        write_vectors(f"line.{ending}", crs, [(line, {"name": "weir", "crest": 0.9, "coefficient": 1e-3})])
        summary, said = run(f"""
            domain = {{ terrain = 'dem.tif', clip = 'clip.{ending}' }}
            initial.patch = [{{ region.where = 'x < 500200', depth = 1 }}]
            gauge = [{{ at = 'gauges.{ending}' }}]
            section = [{{ line = 'line.{ending}' }}]
            levee = [{{ line = 'line.{ending}' }}]
            time.end = 1""")
        assert "warning" not in said and list(summary["gauges"]) == ["Brücke"], said
        near(summary["volume"]["initial"], 145 * 300 - 2500, 1e-9)
        near(summary["structures"]["weir"]["volume"], 1e-3 * 300 * 0.1**1.5, 0.01)


def test_a_workbook_with_dates():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("flows")
    for row in [
        ["Gauge D"],
        [],
        ["when", "Q (l/s)"],
        *[[np.datetime64(f"2024-03-01T0{hour}").item(), 1234.0 + hour / 8] for hour in range(3)],
    ]:
        sheet.append(row)
    book.save("q.xlsx")
    case = "domain.interval = { x = [0, 9], cells = 9 }\ntime = { start = 2024-03-01T00:00:00, end = '2h' }"
    near(check(f"{case}\ninflow = [{{ region.where = '1', discharge = 'q.xlsx' }}]")["inflow"], 7200 * 1.234125, 1e-12)


main(globals())
