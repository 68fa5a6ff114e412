#!/usr/bin/env python3
"""Uses each command that a build without hardware has, on files drawn from a formula. Usage: files_alone.py FLIPWATT"""
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

IDLE_W, ACTIVE_W, IO_S, IO_COUNT = 1.0, 3.0, 0.002, 1000


def main(program, folder):
    def flipwatt(*words):
        done = subprocess.run([program, *words], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, f"{words}: {done.stderr}"
        return done.stdout

    # The IOs run from 2 s to 4 s of a recording of 6 s.
    watts = [(ACTIVE_W if 2000 <= k < 4000 else IDLE_W) + 0.01 * math.sin(k * k) for k in range(6000)]
    (folder / "power.csv").write_text("time_s,power_w\n" + "".join(f"{k / 1000},{w}\n" for k, w in enumerate(watts)))
    (folder / "ios.csv").write_text("submit_s,response_time_s,mode,offset,size\n" + "".join(
        f"{100 + k * IO_S:.6f},{IO_S},read,{k * 4096},4096\n" for k in range(IO_COUNT)))

    assert json.loads(flipwatt("inspect", "power.csv", "--json"))["samples"] == len(watts)
    assert json.loads(flipwatt("trace", "ios.csv", "--json"))["reads"] == IO_COUNT
    flipwatt("analyze", "--power", "power.csv", "--io", "ios.csv", "--out", "result")
    run = json.loads(flipwatt("show", "result", "--json"))["runs"][0]
    assert math.isclose(run["energy_per_io_j"]["value"], ACTIVE_W * IO_S, rel_tol=0.005), run["energy_per_io_j"]
    assert len(flipwatt("export", "result", "--ios").splitlines()) == 1 + IO_COUNT
    stored = [str(Path(__file__).resolve().parent / "formats" / name) for name in ("result-v1", "result-v2")]
    assert json.loads(flipwatt("compare", *stored, "--json"))
    flipwatt("report", "result", *stored, "--out", "page.html")
    assert "<script" in (folder / "page.html").read_text()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(scratch))
