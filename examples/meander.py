#!/usr/bin/env python3
"""Writes meander.asc.gz: an invented flood plain with a river, an oxbow, a road and a hamlet, on pixels of 2 m."""

import gzip
import math
from pathlib import Path

COLUMNS = 640
ROWS = 256
PIXEL = 2.0


def river(x: float) -> float:
    return 256 + 95 * math.sin(x / 68 + 0.7 * math.sin(x / 190)) + 25 * math.sin(x / 157)


def distance_to_river(x: float, y: float) -> float:
    return min(math.hypot(along, y - river(x + along)) for along in range(-60, 61))


def ground(x: float, y: float) -> float:
    distance = distance_to_river(x, y)
    plain = (
        12 - 0.0008 * x + 3.5 * ((y - 256) / 256) ** 4 + 0.22 * math.sin(x / 23 + y / 41) * math.sin(y / 17 - x / 97)
    )
    banks = 0.35 * math.exp(-(((distance - 14) / 9) ** 2))
    channel = 2.2 * math.exp(-((distance / 8) ** 4))
    old_bend = 0.9 * math.exp(-(((math.hypot(x - 330, y - 350) - 55) / 5) ** 2)) * (y > 325)
    height = plain + banks - max(channel, old_bend)
    if abs(x - 800 - 0.35 * (y - 256)) < 3 and distance > 16:
        height = max(height, 12.7)
    if abs(x - 1010) < 90 and abs(y - 135) < 40 and (x + 0.3 * y) % 36 < 14 and (y - 0.3 * x) % 30 < 10:
        height += 5
    return height


def main() -> None:
    header = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner 0\nyllcorner 0\ncellsize {PIXEL}\n"
    rows = [
        " ".join(f"{ground((column + 0.5) * PIXEL, (ROWS - row - 0.5) * PIXEL):.2f}" for column in range(COLUMNS))
        for row in range(ROWS)
    ]
    text = header + "\n".join(rows) + "\n"
    Path(__file__).with_suffix(".asc.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
