#!/usr/bin/env python3
"""Times a million wet nodes with and without 1,000 culverts and 100 km of levee.

Needs a release build. Options go to swe, such as --precision f32.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

SWE = Path(__file__).resolve().parent.parent / "target" / "release" / "swe"
PLAIN = """
domain.rectangle = { x = [0, 10000], y = [0, 10000], cells = [1000, 1000] }
domain.terrain = "0.3*sin(x/170)*cos(y/130)"
initial.level = "2 - x/20000"
friction.manning = 0.03
output = { checkpoint = 0, maps = false }
time.end = 60
"""


def structures(crest: float) -> str:
    """Ten oblique levees of 10 km, each with a hundred culverts."""
    levees = [
        f"{{ line = [[{800 * at + 400}, 50], [{800 * at + 400 + 1800}, 9887]], crest = {crest} }}" for at in range(10)
    ]
    places = [(800 * (at % 10) + 400 + 18 * (at // 10) + 9, 99 + 98.37 * (at // 10)) for at in range(1000)]
    culverts = [f"{{ line = [[{x - 20}, {y}], [{x + 20}, {y}]], diameter = 1.5 }}" for x, y in places]
    return f"levee = [{', '.join(levees)}]\nculvert = [{', '.join(culverts)}]"


def main() -> None:
    cases = {"plain": PLAIN, "levees hold": PLAIN + structures(5), "all are overtopped": PLAIN + structures(1.2)}
    seconds: dict[str, list[float]] = {name: [] for name in cases}
    with tempfile.TemporaryDirectory() as temporary:
        case, summary = Path(temporary, "case.toml"), Path(temporary, "case-results", "summary.json")
        for name in 9 * list(cases):
            case.write_text(cases[name])
            subprocess.run([SWE, "run", case, "--overwrite", "--quiet", "--threads", "1", *sys.argv[1:]], check=True)
            seconds[name].append(json.loads(summary.read_text())["seconds"])
    for name, times in seconds.items():
        ratio = statistics.median(own / plain for own, plain in zip(times, seconds["plain"], strict=True))
        print(f"{name:20} {statistics.median(times):6.2f} s {ratio:6.3f}")


if __name__ == "__main__":
    main()
