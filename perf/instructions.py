#!/usr/bin/env python3
"""Counts the benchmarks' instructions, and fails if any exceeds its baseline by more than 3%.

Needs valgrind and: cargo install iai-callgrind-runner --version 0.16.1
"""

import argparse
import json
import os
import platform
import subprocess
import sys
from pathlib import Path

TOLERANCE = 0.03
FOLDER = Path(__file__).resolve().parent
BASELINE = FOLDER / f"instructions-{platform.machine()}.json"


def output(command: str) -> str:
    return subprocess.run(command.split(), cwd=FOLDER.parent, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure() -> dict[str, int]:
    counts = {}
    # Simulating the caches takes most of callgrind's time, and changes no count.
    options = "--output-format=json --callgrind-args=--cache-sim=no"
    for line in output(f"cargo bench --quiet --workspace --bench instructions -- {options}").splitlines():
        result = json.loads(line)
        metrics = result["profiles"][0]["summaries"]["total"]["summary"]["Callgrind"]["Ir"]["metrics"]
        latest = metrics["Both"][0] if "Both" in metrics else metrics["Left"]
        counts[f"{result['function_name']}/{result['id']}"] = int(latest["Int"])
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--renew", action="store_true", help="make the present counts the baseline")
    renew = parser.parse_args().renew
    if not renew and not BASELINE.exists():
        sys.exit(f"{BASELINE} does not exist; make it with --renew")
    # Where .ci/install puts the runner.
    os.environ["PATH"] += f"{os.pathsep}{FOLDER.parent}/target/ci/bin"
    counts, compiler = measure(), output("rustc --version").split()[1]
    if renew:
        BASELINE.write_text(json.dumps({"rustc": compiler, "instructions": counts}, indent=2) + "\n")
    baseline = json.loads(BASELINE.read_text())
    if counts.keys() != baseline["instructions"].keys():
        sys.exit("the benchmarks are not those of the baseline; run perf/instructions.py --renew")
    changes = {name: count / baseline["instructions"][name] - 1 for name, count in counts.items()}
    for name, change in changes.items():
        print(f"{name:30}{counts[name]:15,} {change:+7.1%}{'  REGRESSION' if change > TOLERANCE else ''}")
    if max(changes.values()) > TOLERANCE:
        sys.exit(
            f"more than {TOLERANCE:.0%} above the baseline (rustc {baseline['rustc']}; this is {compiler}). "
            "If that is intended, run perf/instructions.py --renew"
        )


if __name__ == "__main__":
    main()
