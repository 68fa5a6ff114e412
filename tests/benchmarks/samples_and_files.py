#!/usr/bin/python3
"""Samples to the store, a large CSV beside pandas, a long trace, and how time and memory grow with the input.

Usage: samples_and_files.py PROGRAM FOLDER. Use an idle machine. Each time is the median of three whole processes.
"""
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import wave
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

CIRCUIT = ("--shunt", 0.5, "--gain", 20, "--supply", 5)
PANDAS = "import sys, pandas; i = pandas.read_csv(sys.argv[1])['CH1'].to_numpy() / 10; print(((5 - i / 2) * i).sum())"


@dataclass(frozen=True)
class Cost:
    seconds: float
    mib: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mib:.0f} MiB"


def cost(scratch: Path, *words: object) -> Cost:
    """The command may write to scratch/out."""
    rounds = []
    for _ in range(3):
        shutil.rmtree(scratch / "out", ignore_errors=True)
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", *map(str, words)], capture_output=True, text=True, check=True)
        rounds.append((time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024))
    return Cost(*map(statistics.median, zip(*rounds)))


def only_run(*words: object) -> dict[str, Any]:
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, check=False)
    return json.loads(done.stdout)["runs"][0]


def busy_drive(rate: int, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """Noisy volts with 1000 IOs of random length amid rest, and the IOs' starts and ends in turn."""
    random = np.random.default_rng(1)
    edges = seconds * (0.2 + 0.6 * np.cumsum(random.uniform(0.2, 1.8, 2000)) / 2000)
    in_flight = np.repeat(np.arange(2001) % 2, np.diff(np.round(np.r_[0, edges, seconds] * rate).astype(int)))
    return (1 + 2 * in_flight + 0.03 * random.standard_normal(len(in_flight), "f4")).astype("f4"), edges


def sampling(program: Path, scratch: Path) -> Iterator[str]:
    out = scratch / "sampled"
    run = only_run(program, "measure", "--target", scratch, "--daq", "sigrok:demo:pattern=sine", "--rate", "100M",
                   "--channel", "A0", "--shunt", 1, "--gain", 100, "--supply", 5, "--out", out, "--json", "--", "sleep", 10)
    lost = any(warning["code"] == "samples_lost" for warning in run["warnings"])
    yield f"100 MS/s from libsigrok's demo driver for {run['duration_s']:.1f} s: coverage {run['coverage']}, lost: {lost}"

    codes = np.random.default_rng(1).integers(0, 256, 10_000_000, np.uint8)
    with wave.open(str(scratch / "noise.wav"), "wb") as file:
        file.setparams((1, 1, 1_000_000, 0, "NONE", ""))
        file.writeframes(codes.tobytes())
    cost(scratch, program, "analyze", "--power", scratch / "noise.wav", *CIRCUIT, "--out", scratch / "out")
    size = (scratch / "out/runs/0001/samples.bin").stat().st_size
    yield f"8-bit white noise on disk: {size / len(codes):.3f} bytes a sample"


def large_csv(program: Path, scratch: Path) -> Iterator[str]:
    path = scratch / "power.csv"
    volts, _ = busy_drive(1_000_000, 7.4)
    with path.open("w") as file:
        file.write("time_s,CH1\n")
        file.writelines(f"{index / 1e6:.8f},{value:.5f}\n" for index, value in enumerate(volts.tolist()))
    ours = cost(scratch, program, "analyze", "--power", path, *CIRCUIT, "--out", scratch / "out")
    theirs = cost(scratch, sys.executable, "-c", PANDAS, path)
    yield f"A CSV of {path.stat().st_size / 1e6:.0f} MB: {ours}; pandas: {theirs}"


def scaling(program: Path, scratch: Path) -> Iterator[str]:
    for rate in (1_000_000, 10_000_000):
        volts, edges = busy_drive(rate, 5)
        with wave.open(str(scratch / "power.wav"), "wb") as file:
            file.setparams((1, 2, rate, 0, "NONE", ""))
            file.writeframes((volts / 10 * 32768).astype("<i2").tobytes())
        pd.DataFrame({"submit_s": edges[::2], "response_time_s": np.diff(edges)[::2], "mode": "read", "offset": 0,
                      "size": 4096}).to_csv(scratch / "ios.csv", index=False)
        spent = cost(scratch, program, "analyze", "--power", scratch / "power.wav", "--full-scale", 10,
                     "--io", scratch / "ios.csv", *CIRCUIT, "--out", scratch / "out")
        method = only_run(program, "show", scratch / "out", "--json")["sync"]["method"]
        yield f"{len(volts)} samples, aligned by {method} and analysed: {spent}"
    for count in (100_000, 1_000_000):
        spent = cost(scratch, program, "run", "--target", "sim:nvme", "--pattern", "RR", "--io-size", "4K",
                     "--io-count", count, "--out", scratch / "out")
        yield f"{count} simulated IOs, sampled and analysed: {spent}"


def long_runs(program: Path, scratch: Path) -> Iterator[str]:
    for count in (5_000_000, 50_000_000):
        spent = cost(scratch, program, "run", "--target", "null", "--daq", "none", "--pattern", "RR", "--io-size", "4K",
                     "--io-count", count, "--out", scratch / "out")
        yield f"{count} IOs on null, analysed and reported: {spent}"


def long_trace(program: Path, scratch: Path) -> Iterator[str]:
    count = 10_000_000
    random = np.random.default_rng(1)
    path = scratch / "trace.csv"
    pd.DataFrame({"time": 128166372000000000 + 1000 * np.arange(count), "host": "web", "disk": 0,
                  "type": random.choice(["Read", "Write"], count, p=[0.3, 0.7]),
                  "offset": random.integers(0, 1 << 22, count) * 4096, "size": 4096 << random.integers(0, 5, count),
                  "response": 1000}).to_csv(path, index=False, header=False)
    yield f"A trace of {count} random requests over 16 GiB: {cost(scratch, program, 'trace', path)}"


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for benchmark in (sampling, large_csv, scaling, long_runs, long_trace):
        with tempfile.TemporaryDirectory(dir=sys.argv[2]) as folder:
            for line in benchmark(Path(sys.argv[1]).resolve(), Path(folder)):
                print(line, flush=True)
