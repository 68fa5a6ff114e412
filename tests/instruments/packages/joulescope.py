"""Stands in for the calls that examples/pipes/read_joulescope.py makes of its maker's package. The load is 1.5 W."""
import threading
import time


class Device:
    def __init__(self) -> None:
        self.sample_id_range, self.rate, self.readers = (0, 0), 2_000_000, []

    def parameter_set(self, name: str, value: int) -> None:
        assert name == "sampling_frequency"
        self.rate = value

    def open(self) -> None:
        pass

    def close(self) -> None:
        pass

    def stream_process_register(self, reader) -> None:
        self.readers.append(reader)

    def samples_get(self, start: int, stop: int, fields: str) -> list:
        assert fields == "power" and self.sample_id_range[0] <= start < stop <= self.sample_id_range[1]
        return [1 + at % 2 for at in range(start, stop)]

    def start(self) -> None:
        threading.Thread(target=self._stream, daemon=True).start()

    def _stream(self) -> None:
        started = time.monotonic()
        while not time.sleep(0.02):
            end = int((time.monotonic() - started) * self.rate)
            self.sample_id_range = (max(0, end - 30 * self.rate), end)
            for reader in self.readers:
                reader.stream_notify(self)


def scan_require_one(name: str = None, config: str = None) -> Device:
    return Device()
