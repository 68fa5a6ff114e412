#!/usr/bin/env python3
"""The error of `trace --predict` against a replay, for each suite on each simulated drive, as a Markdown table.

Usage: prediction_error.py PROGRAM FOLDER
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

DRIVES = ("memoright", "mtron", "kingston-dti", "sata", "nvme")
SUITES = ("transfer", "buffer", "mapping", "gc")
BENCHMARKS = "baseline,granularity,alignment,locality,partitioning"


def errors_on(program: Path, scratch: Path, drive: str) -> list[str]:
    def call(*words: object) -> dict[str, Any]:
        return json.loads(subprocess.run([program, *map(str, words), "--json"], capture_output=True, check=True).stdout)

    run = ("run", "--target", f"sim:{drive}", "--rate", "20k", "--repeat", 1)
    call(*run, "--bench", BENCHMARKS, "--out", scratch / "uflip")
    cells = []
    for suite in SUITES:
        predicted = call("trace", "--suite", suite, "--predict", scratch / "uflip")["prediction"]
        replay = call(*run, "--suite", suite, "--out", scratch / suite)["runs"][0]
        tail = replay["tail_energy_j"]["value"]
        cells.append(" / ".join(f"{predicted[key] / (replay[key]['value'] + tail) - 1:+.0%}"
                                for key in ("energy_j", "net_energy_j")))
    return cells


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print("| Drive |", " | ".join(SUITES), "|\n" + "| --- " * (1 + len(SUITES)) + "|")
    for name in DRIVES:
        with tempfile.TemporaryDirectory(dir=sys.argv[2]) as folder:
            print(f"| `sim:{name}` |", " | ".join(errors_on(Path(sys.argv[1]).resolve(), Path(folder), name)), "|", flush=True)
