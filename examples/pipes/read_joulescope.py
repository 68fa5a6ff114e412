#!/usr/bin/env python3
"""Prints a Joulescope's watts for flipwatt. UNTRIED ON HARDWARE: check it on a known resistor first.

    pip install joulescope
    flipwatt meter --daq pipe:./read_joulescope.py --rate 10k

Give flipwatt the same --rate as this script. Opening a Joulescope switches its current range to auto, which lets
current through; this script never switches it off.
"""
import argparse
import queue
import signal
import sys

import joulescope

RATES = (1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000)  # Text is too slow for its higher ones.
LONGEST_SILENCE_S = 5


class PowerReader:
    """Runs on the package's USB thread, and so only copies what is new."""

    def __init__(self) -> None:
        self.blocks: queue.Queue = queue.Queue()
        self.next_id = None

    def stream_notify(self, buffer) -> bool:
        first, end = buffer.sample_id_range
        start = first if self.next_id is None else self.next_id
        if start < first:  # Samples that were overwritten stay in the count, as a gap.
            self.blocks.put([float("nan")] * (first - start))
        if end > max(start, first):
            self.blocks.put(list(buffer.samples_get(max(start, first), end, "power")))
        self.next_id = end
        return False

    def close(self) -> None:
        pass


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rate", type=int, choices=RATES, default=10_000, help="samples a second (default 10000)")
    rate = parser.parse_args().rate
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    reader = PowerReader()
    device = joulescope.scan_require_one(config="auto")
    device.parameter_set("sampling_frequency", rate)
    device.open()
    try:
        device.stream_process_register(reader)
        device.start()
        print("power_w", flush=True)
        while True:
            block = reader.blocks.get(timeout=LONGEST_SILENCE_S)
            print("\n".join(f"{watts:.7g}" for watts in block), flush=True)
    except queue.Empty:
        print("The Joulescope stopped sending.", file=sys.stderr)
        return 1
    finally:
        device.close()


if __name__ == "__main__":
    sys.exit(main())
