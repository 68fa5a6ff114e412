"""Stands in for the calls that examples/pipes/read_quarch.py makes of its maker's package. The load is 1.5 W."""
import io
import threading
import time


def getQuarchDevice(name: str, ConType: str) -> str:
    return name


class quarchPPM:
    def __init__(self, device: str) -> None:
        self.step_us = 4

    def sendCommand(self, command: str) -> str:
        assert "run" not in command, "the drive's power must not be switched"
        return "OK"

    def streamResampleMode(self, period: str) -> None:
        self.step_us = int(period[:-2]) * {"ms": 1000, "us": 1}[period[-2:]]

    def startStream(self, fileName, inMemoryData) -> None:
        assert isinstance(inMemoryData, io.StringIO)
        threading.Thread(target=self._stream, args=(inMemoryData,), daemon=True).start()

    def stopStream(self) -> None:
        pass

    def _stream(self, out: io.StringIO) -> None:
        out.write("Time us,5V voltage mV,5V current uA,5V power uW,12V power uW,Tot power uW\n")
        started, sent = time.monotonic(), 0
        while not time.sleep(0.1):
            due = int((time.monotonic() - started) * 1e6 / self.step_us)
            out.write("".join(f"{at * self.step_us},5000,200000,1000000,{500_000 + at % 2},{1_500_000 + at % 2}\r\n" for at in range(sent, due)))
            sent = due
