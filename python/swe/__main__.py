"""The commands swe and swe-bench."""

import signal
import sys

from . import _native


def _launch(name: str) -> int:
    # Python's own handler would wait until the command is over.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(name == "swe-bench", [name, *sys.argv[1:]])


def swe() -> int:
    return _launch("swe")


def swe_bench() -> int:
    return _launch("swe-bench")


if __name__ == "__main__":
    sys.exit(swe())
