"""Usage: inputs.py SWE DATA. Compares what swe reads of each sample with GDAL and meshio."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import meshio
import numpy as np
import rasterio
import xarray

SWE, DATA = sys.argv[1], Path(sys.argv[2]).resolve()
REFUSED = {"no_pixelscale_or_tiepoints.tiff": "domain.crs"}
ROTATED = "geomatrix.tif"
# These are warped, unless they are said to be in metres.
WIDE = ["elev.tif", "web.tif"]
warnings.simplefilter("ignore")


def load(key, path, *settings):
    """The results at t = 0 and the outline of a map, or the message of a refusal."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "a.toml").write_text(f"domain = {{ {key} = '{path}', height_unit = 'm' }}\ntime.end = 0")
        options = [f"--set={setting}" for setting in ["output.checkpoint=0", "time.scheme=euler", *settings]]
        run = subprocess.run([SWE, "run", folder / "a.toml", "--out", folder, *options], capture_output=True, text=True)
        if run.returncode != 0:
            assert run.returncode == 2, run.stderr
            return run.stderr
        with rasterio.open(folder / "max_depth.tif") as raster:
            return xarray.load_dataset(folder / "results.nc"), raster.bounds, raster.crs


def in_whole_cells(valid):
    cells = np.pad(valid[1:, 1:] & valid[:-1, 1:] & valid[1:, :-1] & valid[:-1, :-1], 1)
    return cells[1:, 1:] | cells[:-1, 1:] | cells[1:, :-1] | cells[:-1, :-1]


def check_raster(path):
    ours = load("terrain", path)
    with rasterio.open(path) as raster:
        values = raster.read(1, masked=True).astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
        values[values == -9999] = np.nan
        is_placed, crs = not raster.transform.is_identity, raster.crs
        values = values[::-1] if raster.transform.e > 0 and is_placed else values
        left, bottom, right, top = raster.bounds
    if path.name == ROTATED:
        assert np.nanmin(values) <= ours[0].bed.min() < ours[0].bed.max() <= np.nanmax(values)
        return
    inside = in_whole_cells(~np.isnan(values))
    if path.name in REFUSED or not inside.any():
        assert REFUSED.get(path.name, "empty") in ours, (path, ours)
        if "domain.crs" not in ours:
            return
    if path.name in [*REFUSED, *WIDE]:
        ours, crs = load("terrain", path, "domain.epsg=32633"), None
    assert not isinstance(ours, str), ours
    dataset, bounds, our_crs = ours
    np.testing.assert_allclose(dataset.bed, np.where(inside, values, np.nan), rtol=2e-7, err_msg=str(path))
    if is_placed:
        np.testing.assert_allclose(
            bounds, [left, min(bottom, top), right, max(bottom, top)], atol=1e-6, err_msg=str(path)
        )
    assert not crs or our_crs == crs or our_crs.to_dict() == crs.to_dict(), (path, crs, our_crs)


def check_mesh(path):
    ours = load("mesh", path)
    assert not isinstance(ours, str), ours
    dataset = ours[0]
    if path.suffix == ".msh":
        mesh = meshio.read(path, "gmsh")
        points = mesh.points
        corners = [
            cell[: 3 if "tri" in block.type else 4] for block in mesh.cells if block.dim == 2 for cell in block.data
        ]
        elements = [[int(node) for node in row if not np.isnan(node)] for row in dataset.element_nodes.values]
        assert sorted(map(sorted, elements)) == sorted(map(sorted, corners)), path
    elif path.suffix == ".2dm":
        cards = [line.split() for line in path.read_text(errors="replace").splitlines()]
        points = np.array([card[2:5] for card in cards if card[:1] == ["ND"]], float)
        assert dataset.sizes["element"] == sum(card[:1] in (["E3T"], ["E4Q"]) for card in cards), path
        with_beds = [card for card in cards if card[:1] == ["E3T"] and len(card) == 7]
        if with_beds and not points[:, 2].any():
            nodes = [card[1] for card in cards if card[:1] == ["ND"]]
            points[:, 2] = [np.mean([float(card[6]) for card in with_beds if node in card[2:5]]) for node in nodes]
    else:
        sizes = {"geo_monai.slf": (12989, 25553), "test_sd_6.slf": (17830, 35093)}
        assert (dataset.sizes["node"], dataset.sizes["element"]) == sizes[path.name]
        return
    used = ~np.isnan(dataset.bed.values)
    np.testing.assert_array_equal(np.column_stack([dataset.x, dataset.y]), points[:, :2])
    np.testing.assert_allclose(dataset.bed[used], points[used, 2], rtol=2e-7)


samples = [path for path in [*DATA.glob("formats/*/*"), *DATA.glob("dem/*")] if path.suffix != ".md"]
assert len(samples) >= 40
failures = []
for sample in samples:
    try:
        (check_mesh if sample.suffix in (".msh", ".2dm", ".slf") else check_raster)(sample)
    except AssertionError as failure:
        failures.append(f"{sample.name}: {failure}")
assert not failures, "\n".join(failures)
