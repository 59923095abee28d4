"""Run with `python -m unittest discover python/tests`, where the package is installed."""

import copy
import datetime
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import unittest
from pathlib import Path

import numpy as np
import pandas as pd
import swe
import xarray

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "python.md"
PIXELS = "ncols 12\nnrows 8\nxllcorner 0\nyllcorner 0\ncellsize 1"
BASIN = {
    "domain": {"rectangle": {"x": [0, 40], "y": [0, 20], "cells": np.array([40, 20])}, "terrain": "y/100"},
    "initial": {"level": "1 + x/100"},
    "time": {"end": 5, "start": datetime.datetime(2024, 3, 1)},
}


class Package(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)

    def test_run_writes_what_the_command_does(self):
        command = Path(sys.executable).with_name("swe")
        subprocess.run([command, "example", "three-cones"], check=True, capture_output=True)
        subprocess.run([command, "run", "three-cones.toml", "--set=time.end=1", "-q"], check=True)
        summary = swe.run(swe.Case("three-cones.toml").set("time.end", 1), out="results")
        self.assertEqual(summary["status"], "finished")
        for name in ["max_depth.tif", "volume.csv", "results.nc"]:
            self.assertEqual(Path("results", name).read_bytes(), Path("three-cones-results", name).read_bytes())
        bench = subprocess.run([command.with_name("swe-bench"), "--cells=8", "--scheme=rk22"], capture_output=True)
        self.assertIn(b"MQ/s", bench.stdout)
        self.assertEqual(subprocess.run([command, "run", "none.toml"], capture_output=True).returncode, 2)

    def test_the_subgrid_method_has_a_node_for_each_cell_of_pixels(self):
        np.savetxt("dem.asc", np.tile([0, 1, 1, 3], (8, 3)), comments="", header=PIXELS)
        domain = {"terrain": "dem.asc", "cell_size": 4}
        simulation = swe.Simulation(
            {"domain": domain, "initial": {"level": 2}, "time": {"end": 9, "method": "subgrid"}}
        )
        simulation.advance_to(9)
        np.testing.assert_allclose(simulation.level, np.full((2, 3), 2))
        np.testing.assert_allclose(simulation.depth, 1)
        self.assertAlmostEqual(simulation.volume, 96)

    def test_arrays_are_shaped_like_the_raster_and_changes_are_booked(self):
        simulation = swe.Simulation(BASIN, precision="f64", threads=2)
        self.assertEqual(simulation.discharge.shape, (21, 41, 2))
        np.testing.assert_allclose(simulation.bed[:, 3], np.arange(20, -1, -1) / 100)
        simulation.depth = simulation.depth + 0.1
        simulation.discharge = [0.5, 0]
        simulation.advance_to(3)
        self.assertEqual(simulation.time, 3)
        self.assertAlmostEqual(simulation.inflow, 80)
        self.assertAlmostEqual(simulation.volume, 880 + 80)
        self.assertAlmostEqual(simulation.volume_error, 0)

    def rained(self, case):
        simulation = swe.Simulation(case, threads=1)
        simulation.advance_to(np.timedelta64(5000, "ms"))
        return simulation.inflow / 800 * 3.6e6

    def test_copies_are_independent_and_an_unknown_attribute_is_an_error(self):
        base = swe.Case({**BASIN, "friction": {"manning": 0.03}, "rain": [{"mm_per_hour": 10}]})
        for twin in [copy.copy(base), copy.deepcopy(base), pickle.loads(pickle.dumps(base))]:
            self.assertAlmostEqual(self.rained(twin), 50)
            self.assertAlmostEqual(self.rained(twin.set("rain.0.mm_per_hour", 100)), 500)
        self.assertAlmostEqual(self.rained(base), 50)
        for owner, name in [(base, "rain"), (swe.Simulation(base), "level"), (swe.Simulation(base), "dept")]:
            with self.assertRaises(AttributeError):
                setattr(owner, name, 2)

    def test_times_of_numpy_and_pandas_count_in_any_unit(self):
        case = swe.Case({**BASIN, "friction": {"manning": 0.03}})
        for unit in ["s", "ms", "ns"]:
            times = np.array([0, 2], "m8[s]").astype(f"m8[{unit}]")
            start = np.datetime64("2024-03-01", unit)
            for rain in [
                list(zip(times, [60, 0], strict=True)),
                pd.Series([60, 0], times),
                pd.Series([60, 0], start + times),
                xarray.DataArray([60, 0], {"time": start + times}),
            ]:
                self.assertAlmostEqual(self.rained(case.set("time.start", start).set("rain.0.mm_per_hour", rain)), 120)

    def test_an_array_with_its_grid_stands_for_a_raster(self):
        bed = np.arange(70 * 5.0).reshape(70, 5)
        centres = {"y": 695 - 10 * np.arange(70), "x": 105 + 10 * np.arange(5)}
        for terrain in [
            swe.Raster(bed, 100, 700, 10, crs="EPSG:32633"),
            swe.Raster(bed[::-1], transform=(10, 0, 100, 0, 10, 0)),
            xarray.DataArray(bed / 0.3048, centres, attrs={"units": "ft"}).T,
        ]:
            case = swe.Case({"domain": {"terrain": terrain}, "time": {"end": 1}})
            case.set("initial.depth", swe.Raster(np.full((2, 2), 0.25), 0, 800, 400))
            simulation = swe.Simulation(pickle.loads(pickle.dumps(case)))
            np.testing.assert_allclose(simulation.bed, bed)
            np.testing.assert_allclose(simulation.points[0, 0], [105, 695])
            self.assertAlmostEqual(simulation.volume, 0.25 * 40 * 690)
        swe.run(case, "out")
        self.assertEqual(swe.run(case, "out", resume=True)["warnings"], [])

    def test_mistakes_raise_and_warn(self):
        with self.assertRaisesRegex(swe.InputError, "did you mean `manning`"):
            swe.Simulation({**BASIN, "friction": {"maning": 0.03}})
        with self.assertWarnsRegex(swe.CaseWarning, "outside the domain"):
            simulation = swe.Simulation({**BASIN, "gauge": [{"name": 'a "b"', "at": [99, 0]}]})
        for depth in [-1, np.nan, np.ones((41, 21))]:
            with self.assertRaises(swe.InputError):
                simulation.depth = depth
        with self.assertRaisesRegex(swe.RunError, "non-finite"):
            swe.run({**BASIN, "boundary": [{"where": "east", "type": "level", "level": "sqrt(1 - t)"}]}, "out")

    def test_another_thread_can_interrupt_it(self):
        def interrupt_once_running():
            while not Path("out/volume.csv").exists():
                pass
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt_once_running).start()
        with self.assertRaises(KeyboardInterrupt):
            swe.run(swe.Case(BASIN).set("time.end", 1e8), "out")
        self.assertTrue(Path("out/checkpoint.swe").exists())
        simulation = swe.Simulation(BASIN)
        threading.Timer(0.3, interrupt_once_running).start()
        with self.assertRaises(KeyboardInterrupt):
            simulation.advance_to(1e8)
        self.assertLess(simulation.time, 1e8)

    def test_the_manual_calibrates(self):
        names = {}
        exec(MANUAL.read_text().split("```python")[1].split("```")[0], names)
        self.assertAlmostEqual(names["manning"], 1.02 ** (5 / 3) * 0.001**0.5, delta=3e-4)

    def test_two_runs_are_compared(self):
        pond = {"domain": {"rectangle": {"x": [0, 9], "y": [0, 9], "cells": [9, 9]}}, "time": {"end": 1}}
        for name, level in [("low", 1), ("high", 1.25)]:
            swe.run({**pond, "initial": {"level": level}}, name)
        self.assertEqual(swe.compare("low", Path("high"), "change")["greatest_rise"], 0.25)
        with self.assertRaisesRegex(swe.InputError, "overwrite"):
            swe.compare("low", "high", "change")

    def test_a_dict_extends_a_file(self):
        Path("base.toml").write_text(
            "domain.interval = { x = [0, 9], cells = 9 }\ntime.end = 9\ninflow = [{ at = [1], discharge = 1 }]"
        )
        variant = {"extends": "base.toml", "inflow": [{"at": [5], "discharge": 2}], "time": {"end": 2}}
        self.assertAlmostEqual(swe.run(pickle.loads(pickle.dumps(swe.Case(variant))), "out")["volume"]["inflow"], 6)
