#!/usr/bin/env python3
"""The error of `trace --predict` from a data sheet against a replay, on drawn traces, as a Markdown table.

Usage: prediction_error.py PROGRAM FOLDER [SEED [TRACES [DRIVE...]]]
"""
import heapq
import json
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

DRIVES = ["nvme", "sata", "laptop-nvme", "consumer-nvme"]
READ_SHARES = {"reads": 1.0, "writes": 0.0, "mixed": 0.7}
SPACE = 30 << 30
MOST_BYTES, MOST_REQUESTS = 1 << 30, 20_000


def draw_trace(draw: random.Random, read_share: float) -> tuple[str, str]:
    """A description and the CSV of bursts at one depth, as a drive of a drawn speed would have served them."""
    sizes = [4096 << draw.randrange(9) for _ in range(draw.choice([1, 1, 2, 3]))]
    depth, run_length = draw.choice([1, 1, 2, 4, 8, 16, 32]), draw.choice([1, 1, 16, 10**9])
    count = min(MOST_REQUESTS, MOST_BYTES * len(sizes) // sum(sizes))
    pause, bursts = draw.choice([0, 0, 0.002, 0.05, 0.4, 4]), draw.choice([5, 20])
    latency, bandwidth = draw.choice([5e-6, 1e-4]), draw.choice([3e8, 1e10])
    rows, time, offset = ["submit_s,response_time_s,mode,offset,size"], 0.0, 0
    in_flight: list[float] = []
    for number in range(count):
        size = draw.choice(sizes)
        if number % run_length == 0:
            offset = draw.randrange((SPACE - MOST_BYTES) // size) * size
        if pause and number % (count // bursts) == 0 and in_flight:
            time, in_flight = max(in_flight) + pause, []
        if len(in_flight) == depth:
            time = max(time, heapq.heappop(in_flight))
        time += 1e-7
        response = latency + size * (len(in_flight) + 1) / bandwidth
        heapq.heappush(in_flight, time + response)
        rows.append(f"{time:.9f},{response:.9f},{'read' if draw.random() < read_share else 'write'},{offset},{size}")
        offset += size
    words = f"{'/'.join(f'{size >> 10}K' for size in sizes)}, depth {depth}, runs of {run_length}, pauses of {pause} s"
    return words, "\n".join(rows) + "\n"


def errors_on(program: Path, scratch: Path, drive: str, seed: int, traces: int) -> list[str]:
    def call(*words: object) -> dict[str, Any]:
        return json.loads(subprocess.run([program, *map(str, words), "--json"], capture_output=True, check=True).stdout)

    bench, sheet, trace = ("--target", f"sim:{drive}", "--rate", "2k"), scratch / "sheet", scratch / "trace.csv"
    call("datasheet", *bench, "--cell", "2s", "--out", sheet)
    cells = []
    for kind, read_share in READ_SHARES.items():
        errors = []
        for number in range(traces):
            words, text = draw_trace(random.Random(f"{seed} {drive} {kind} {number}"), read_share)
            trace.write_text(text)
            predicted = call("trace", trace, "--predict", sheet)["prediction"]
            replay = call("run", *bench, "--replay", trace, "--io-ignore", 0, "--out", scratch / f"{kind}-{number}")["runs"][0]
            errors.append(predicted["energy_j"] / (replay["full_energy_per_io_j"]["value"] * replay["io_count"]) - 1)
            print(f"{drive} {kind} {words}: {errors[-1]:+.0%}", *(warning["code"] for warning in predicted["warnings"]),
                  file=sys.stderr)
        cells.append(f"{statistics.median(map(abs, errors)):.0%} ({max(errors, key=abs):+.0%})")
    return cells


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    first_seed, each = (int(word) for word in [*sys.argv[3:5], *["1", "10"][len(sys.argv[3:5]):]])
    print("| Median error (worst) |", " | ".join(READ_SHARES), "|\n" + "| --- " * (1 + len(READ_SHARES)) + "|")
    for name in sys.argv[5:] or DRIVES:
        with tempfile.TemporaryDirectory(dir=sys.argv[2]) as folder:
            row = errors_on(Path(sys.argv[1]).resolve(), Path(folder), name, first_seed, each)
            print(f"| `sim:{name}` |", " | ".join(row), "|", flush=True)
