#!/usr/bin/env python3
"""The IO runner beside fio: its own cost, direct reads of a real file, pauses, a fixed rate and a replay.

Usage: against_fio.py PROGRAM FOLDER, where FOLDER is on the drive to read. Use an idle machine.

The two programs take turns, and each figure is the median of its rounds, so that a drifting host favours neither.
A disk can drift by more than they differ, so for reads each round's two figures are also set against each other.
"""
import csv
import io
import json
import math
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

Figures = list[Sequence[float]]

NULL_IOS = 2 << 20
FILE_SIZE = "256M"
PAUSE_S = 100e-6
IO_RATE = 100_000
NO_INSTRUMENT = ("--daq", "none")
DEMO_INSTRUMENT = ("--daq", "sigrok:demo", "--rate", "1M", "--channel", "A0", "--shunt", "1", "--gain", "100",
                   "--supply", "5", "--sync", "timestamp")


@dataclass(frozen=True)
class Comparison:
    what: str
    unit: str
    flipwatt: Sequence[float]
    peer: Sequence[float]
    peer_name: str = "fio"

    def __str__(self) -> str:
        ours, theirs = statistics.median(self.flipwatt), statistics.median(self.peer)
        return f"{self.what}: {ours:.6g} {self.unit}; {self.peer_name}: {theirs:.6g} {self.unit}{self._difference()}"

    def _difference(self) -> str:
        """The median of the rounds' differences, with its 95% interval from their ranks, if they are enough for one."""
        shares = sorted(ours / theirs - 1 for ours, theirs in zip(self.flipwatt, self.peer))
        rank = math.floor((len(shares) - 1.96 * math.sqrt(len(shares))) / 2)
        if rank < 1:
            return ""
        return f"; difference {statistics.median(shares):+.1%} ({shares[rank - 1]:+.1%} to {shares[-rank]:+.1%})"


def _call(*words: object) -> str:
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{words[0]} exited with {done.returncode}: {done.stderr.strip()}")
    return done.stdout


def _flipwatt(program: Path, out: Path, *words: object) -> dict[str, Any]:
    return json.loads(_call(program, "run", *words, "--io-ignore", 0, "--out", out, "--json"))["runs"][0]


def _fio(*words: object) -> dict[str, Any]:
    return json.loads(_call("fio", "--name=peer", "--output-format=json", *words))["jobs"][0]["read"]


def _in_turns(scratch: Path, rounds: int, *contenders: Callable[[Path], Sequence[float]]) -> list[Figures]:
    """For each contender, each of its figures in every round. It is given an empty folder."""
    figures: list[list[Sequence[float]]] = [[] for _ in contenders]
    for number in range(rounds):
        for index in sorted(range(len(contenders)), reverse=number % 2 == 1):
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                figures[index].append(contenders[index](Path(folder)))
    return [list(zip(*own)) for own in figures]


def _seconds(work: Callable[[], object]) -> list[float]:
    start = time.perf_counter()
    work()
    return [time.perf_counter() - start]


def null_runner(program: Path, scratch: Path, rounds: int = 5) -> list[Comparison]:
    """The whole process, for IOs that cost nothing, each of them logged to disk."""
    ours, theirs = _in_turns(
        scratch, rounds,
        lambda out: _seconds(lambda: _flipwatt(program, out, "--target", "null", *NO_INSTRUMENT, "--pattern", "RR",
                                               "--io-size", "4K", "--target-size", "8G", "--io-count", NULL_IOS)),
        lambda out: _seconds(lambda: _fio("--ioengine=null", "--rw=randread", "--bs=4k", "--size=8G", "--norandommap",
                                          f"--write_lat_log={out}/fio", "--disable_clat=1", "--disable_slat=1",
                                          "--log_offset=1")))
    return [Comparison(f"{NULL_IOS} logged IOs on null", "s", ours[0], theirs[0])]


def _read_file(program: Path, scratch: Path, out: Path, depth: int, count: int, power: Sequence[str]) -> list[float]:
    run = _flipwatt(program, out, "--target", scratch / "reads.scratch", "--target-size", FILE_SIZE, *power,
                    "--pattern", "RR", "--io-size", "4K", "--queue-depth", depth, "--io-count", count)
    return [run["response_time_s"]["mean"] * 1e6, run["iops"]]


def _compare_reads(what: str, ours: Figures, theirs: Figures, peer: str) -> list[Comparison]:
    return [Comparison(f"{what}, mean response time", "µs", ours[0], theirs[0], peer),
            Comparison(f"{what}, throughput", "IO/s", ours[1], theirs[1], peer)]


def _fio_engine(depth: int) -> list[str]:
    """As fio's authors tune it. It keeps no log, where flipwatt logs every IO."""
    if depth == 1:
        return ["--ioengine=psync"]
    return ["--ioengine=io_uring", "--fixedbufs", "--registerfiles", f"--iodepth={depth}",
            f"--iodepth_batch_submit={depth}", f"--iodepth_batch_complete_max={depth}"]


def _fio_reads(scratch: Path, depth: int, count: int) -> list[float]:
    read = _fio(f"--filename={scratch / 'reads.scratch'}", "--readonly", "--direct=1", "--rw=randread", "--bs=4k",
                "--norandommap", f"--size={FILE_SIZE}", f"--io_size={count * 4}k", *_fio_engine(depth))
    return [read["lat_ns"]["mean"] / 1e3, read["iops"]]


def direct_reads(program: Path, scratch: Path, depth: int, rounds: int = 41, count: int = 30_000) -> list[Comparison]:
    """Random 4 KiB reads of one file: pread at depth 1, io_uring above."""
    # flipwatt has the first turn, in which it makes the file.
    ours, theirs = _in_turns(scratch, rounds, lambda out: _read_file(program, scratch, out, depth, count, NO_INSTRUMENT),
                             lambda _: _fio_reads(scratch, depth, count))
    return _compare_reads(f"4 KiB direct reads at depth {depth}", ours, theirs, "tuned fio")


def _processor_seconds(work: Callable[[], object]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    work()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def processor_time(program: Path, scratch: Path, depth: int, rounds: int = 7, count: int = 400_000) -> list[Comparison]:
    """Of the whole process, for each further read: a run of `count` reads less a short one, so start-up cancels."""
    few = 1000

    def for_each_io(reads: Callable[[int], object]) -> list[float]:
        return [(_processor_seconds(lambda: reads(few + count)) - _processor_seconds(lambda: reads(few))) / count * 1e6]

    ours, theirs = _in_turns(
        scratch, rounds,
        lambda out: for_each_io(lambda ios: _read_file(program, scratch, out / str(ios), depth, ios, NO_INSTRUMENT)),
        lambda _: for_each_io(lambda ios: _fio_reads(scratch, depth, ios)))
    return [Comparison(f"4 KiB direct reads at depth {depth}, processor time for each", "µs", ours[0], theirs[0], "tuned fio")]


def reads_while_sampling(program: Path, scratch: Path, depth: int, rounds: int = 41, count: int = 30_000) -> list[Comparison]:
    """The same reads while libsigrok's demo driver delivers 1 MS/s, beside flipwatt without an instrument."""
    sampled, plain = _in_turns(scratch, rounds,
                               lambda out: _read_file(program, scratch, out, depth, count, DEMO_INSTRUMENT),
                               lambda out: _read_file(program, scratch, out, depth, count, NO_INSTRUMENT))
    return _compare_reads(f"4 KiB direct reads at depth {depth} while sampling", sampled, plain, "not sampling")


def pause_error(program: Path, scratch: Path, rounds: int = 3, count: int = 5000) -> list[Comparison]:
    """By how much a pause of 100 µs is too long. fio logs too coarsely for a median, so it gives only a mean."""
    def flipwatt(out: Path) -> list[float]:
        _flipwatt(program, out, "--target", "null", *NO_INSTRUMENT, "--pattern", "SR", "--pause", f"{PAUSE_S}s",
                  "--io-count", count)
        ios = [(Decimal(row["submit_s"]), Decimal(row["response_time_s"]))
               for row in csv.DictReader(io.StringIO(_call(program, "export", out, "--ios")))]
        errors = [(float(after[0] - sum(before)) - PAUSE_S) * 1e6 for before, after in zip(ios, ios[1:])]
        return [statistics.median(errors), statistics.fmean(errors)]

    def fio(_: Path) -> list[float]:
        read = _fio("--ioengine=null", "--bs=4k", f"--size={count * 4}k", f"--thinktime={round(PAUSE_S * 1e6)}us")
        return [(1 / read["iops"] - PAUSE_S) * 1e6]

    ours, theirs = _in_turns(scratch, rounds, flipwatt, fio)
    return [Comparison("A 100 µs pause, median error", "µs", ours[0], theirs[0], "fio's mean"),
            Comparison("A 100 µs pause, mean error", "µs", ours[1], theirs[0])]


def sequential_reads(program: Path, scratch: Path, rounds: int = 41, count: int = 30_000) -> list[Comparison]:
    """4 KiB at depth 32. fio's defaults submit one IO a call, which keeps the kernel from merging them."""
    def flipwatt(out: Path) -> list[float]:
        run = _flipwatt(program, out, "--target", scratch / "reads.scratch", "--target-size", FILE_SIZE, *NO_INSTRUMENT,
                        "--pattern", "SR", "--io-size", "4K", "--queue-depth", 32, "--io-count", count)
        if any(warning["code"] == "ios_merged" for warning in run["warnings"]):
            raise RuntimeError(f"{count} reads reached the drive as {run['kernel_requests']['reads']}")
        return [run["response_time_s"]["mean"] * 1e6, run["iops"]]

    def fio(_: Path) -> list[float]:
        read = _fio(f"--filename={scratch / 'reads.scratch'}", "--readonly", "--direct=1", "--rw=read", "--bs=4k",
                    f"--size={FILE_SIZE}", f"--io_size={count * 4}k", "--ioengine=io_uring", "--iodepth=32")
        return [read["lat_ns"]["mean"] / 1e3, read["iops"]]

    ours, theirs = _in_turns(scratch, rounds, flipwatt, fio)
    return _compare_reads("4 KiB sequential reads at depth 32, unmerged", ours, theirs, "fio's defaults")


def fixed_rate(program: Path, scratch: Path, rounds: int = 3, count: int = 5 * IO_RATE) -> list[Comparison]:
    """fio reports no lateness, so it comes from its iolog, which has each IO's issue to a microsecond."""
    def flipwatt(out: Path) -> list[float]:
        run = _flipwatt(program, out, "--target", "null", *NO_INSTRUMENT, "--pattern", "RR", "--io-rate", IO_RATE,
                        "--io-count", count)
        return [run["iops"], *(run["lateness_s"][key] * 1e6 for key in ("p50", "p99", "max"))]

    def fio(out: Path) -> list[float]:
        _fio("--ioengine=null", "--bs=4k", f"--size={count * 4}k", f"--rate_iops={IO_RATE}", f"--write_iolog={out}/log")
        issued = [int(line.split()[0]) for line in (out / "log").read_text().splitlines() if " read " in line]
        off = [time_us - number * 1e6 / IO_RATE for number, time_us in enumerate(issued)]
        earliest = min(off)  # stands for fio's own start, which it does not log
        late = sorted(each - earliest for each in off)
        return [(len(issued) - 1) / (issued[-1] - issued[0]) * 1e6, late[len(late) // 2], late[len(late) * 99 // 100], late[-1]]

    ours, theirs = _in_turns(scratch, rounds, flipwatt, fio)
    names = [("rate", "IO/s"), ("median lateness", "µs"), ("99th percentile of lateness", "µs"), ("most lateness", "µs")]
    return [Comparison(f"{IO_RATE} IO/s on null, {what}", unit, ours[index], theirs[index])
            for index, (what, unit) in enumerate(names)]


def replay_pace(program: Path, scratch: Path) -> list[Comparison]:
    """A request each microsecond with 8 in flight, of which a third are writes; 10 million of them beside 2 million."""
    def replay(count: int) -> list[float]:
        trace, memory = scratch / "paced.csv", scratch / "memory"
        with trace.open("w") as file:
            file.write("submit_s,response_time_s,mode,offset,size\n")
            file.writelines(f"{at / 1e6:.6f},0.000008,{'read' if at % 3 else 'write'},{at * 7919 % 1_000_003 * 4096},4096\n"
                            for at in range(count))
        with tempfile.TemporaryDirectory(dir=scratch) as out:
            run = json.loads(_call("/usr/bin/time", "-f", "%M", "-o", memory, program, "run", "--target", "null",
                                   *NO_INSTRUMENT, "--replay", trace, "--out", out, "--json"))["runs"][0]
        trace.unlink()
        return [run["iops"], run["lateness_s"]["p99"] * 1e6, int(memory.read_text()) / 1024]

    long, short = replay(10_000_000), replay(2_000_000)
    names = [("rate", "IO/s"), ("99th percentile of lateness", "µs"), ("memory", "MiB")]
    return [Comparison(f"A replay of 10 million requests on null, {what}", unit, [long[index]], [short[index]], "2 million")
            for index, (what, unit) in enumerate(names)]


def compare_all(program: Path, scratch: Path) -> Iterator[Comparison]:
    for benchmark in (null_runner, pause_error, fixed_rate, replay_pace, sequential_reads):
        yield from benchmark(program, scratch)
    for depth in (1, 32):
        yield from direct_reads(program, scratch, depth)
        yield from reads_while_sampling(program, scratch, depth)
    yield from processor_time(program, scratch, 32)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as own_folder:
        for comparison in compare_all(Path(sys.argv[1]).resolve(), Path(own_folder)):
            print(comparison, flush=True)
