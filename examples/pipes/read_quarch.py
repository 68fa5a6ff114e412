#!/usr/bin/env python3
"""Prints the watts of a Quarch power module for flipwatt. UNTRIED ON HARDWARE: check it on a known resistor first.

    pip install quarchpy
    flipwatt meter --daq "pipe:./read_quarch.py USB:QTL1999-05-005"

It prints the module's own time and the sum of its rails. It never switches the module's outputs: power the drive up
beforehand. Quarch's server, QIS, delivers in batches, so let flipwatt sync by the drive's power signature.
"""
import argparse
import io
import queue
import re
import signal
import sys

from quarchpy.device import getQuarchDevice, quarchPPM
from quarchpy.qis import closeQis, isQisRunning, startLocalQis

PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}
NO_READING = -2**31  # What the module sends for a channel without a value.
LONGEST_SILENCE_S = 5


class TextQueue(io.StringIO):
    """quarchpy streams into a StringIO, from a thread of its own. This one keeps nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: queue.Queue = queue.Queue()

    def write(self, text: str) -> int:
        self.pieces.put(text)
        return len(text)

    def batches(self):
        rest = ""
        while True:
            *lines, rest = (rest + self.pieces.get(timeout=LONGEST_SILENCE_S)).split("\n")
            yield [line.strip().split(",") for line in lines if line.strip()]


def columns_in(header: list, unit: str) -> dict:
    """The factor to base units of each column whose heading ends in this unit, such as "5V power uW"."""
    endings = (re.search(rf"\s([num]?){unit}$", heading.strip().strip('"'), re.IGNORECASE) for heading in header)
    return {at: PREFIXES[ending[1].lower()] for at, ending in enumerate(endings) if ending}


def print_watts(stream: TextQueue, out) -> None:
    times = rails = None
    for batch in stream.batches():
        if batch and times is None:
            header = batch.pop(0)
            times, powers = columns_in(header, "s"), columns_in(header, "W")
            totals = {at: factor for at, factor in powers.items() if header[at].strip(' "').lower().startswith("tot")}
            rails = totals or powers  # Never both, which would count each rail twice.
            if 0 not in times or not rails:
                sys.exit(f"QIS sends no time and power in {header}.")
            print("time_s,power_w", file=out)
        for row in batch:
            values = [float(row[at] or NO_READING) for at in rails]
            watts = float("nan") if NO_READING in values else sum(v * f for v, f in zip(values, rails.values()))
            print(f"{float(row[0]) * times[0]:.6f},{watts:.7g}", file=out)
        out.flush()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("module", help="as QIS lists it, such as USB:QTL1999-05-005")
    parser.add_argument("--period", default="1ms", help="the time that each line averages, such as 100us (default 1ms)")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    out, sys.stdout = sys.stdout, sys.stderr  # quarchpy prints messages, which are no samples.

    starts_server = not isQisRunning()
    if starts_server:
        startLocalQis(headless=True)
    module = quarchPPM(getQuarchDevice(arguments.module, ConType="QIS"))
    for command in ("stream mode header v3", "stream mode power enable", "record:trigger:mode manual"):
        module.sendCommand(command)
    module.streamResampleMode(arguments.period)
    stream = TextQueue()
    module.startStream(None, inMemoryData=stream)
    try:
        print_watts(stream, out)
    except queue.Empty:
        print(f"The module stopped sending: {module.streamRunningStatus()}", file=sys.stderr)
    finally:
        module.stopStream()
        if starts_server:
            closeQis()
    return 1


if __name__ == "__main__":
    sys.exit(main())
