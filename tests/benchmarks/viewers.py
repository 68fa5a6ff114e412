#!/usr/bin/env python3
"""Twenty viewers of `run --serve`, one of them stalled, against none: the measurement and the memory.

    tests/benchmarks/viewers.py build/flipwatt SCRATCH_FOLDER

The simulated bench shows whether any figure or the memory changes. Its virtual clock cannot feel a busy host, so direct
reads of a scratch file, in alternating rounds, show whether real response times do.
"""
import json
import re
import selectors
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import Any

VIEWERS = 20
HANDSHAKE = (b"GET /api/feed HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
             b"Sec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\nSec-WebSocket-Version: 13\r\n\r\n")
PONG = b"\x8a\x80\0\0\0\0"  # Unasked, it is a heartbeat (RFC 6455, 5.5.3), so the viewers need parse no frames.


@dataclass
class Watched:
    run: dict[str, Any]
    memory_mib: list[float]  # Once a second, while the run's IOs are issued.
    dropped: int
    least_bytes: int  # That a viewer which kept reading got.


def resident_mib(process: subprocess.Popen[str]) -> float:
    found = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0.0


def connect(port: int, is_stalled: bool) -> socket.socket:
    viewer = socket.socket()
    if is_stalled:
        viewer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    viewer.connect(("127.0.0.1", port))
    viewer.sendall(HANDSHAKE)
    return viewer


def server_state(port: int) -> dict[str, Any]:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://127.0.0.1:{port}/api/state", timeout=10) as answer:
        return json.load(answer)


def watch(program: Path, words: list[str], out: Path, viewers: int) -> Watched:
    process = subprocess.Popen([str(program), "run", "--serve", "--port", "0", "--json", "--out", str(out), *words],
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stderr is not None
    port = next(int(found[1]) for line in process.stderr if (found := re.search(r"Presenter: .*:(\d+)/", line)))
    sockets = [connect(port, index == 0) for index in range(viewers)]
    received = dict.fromkeys(sockets[1:], 0)
    selector = selectors.DefaultSelector()
    for viewer in received:
        selector.register(viewer, selectors.EVENT_READ)
    memory: list[float] = []
    dropped, next_look = 0, time.monotonic() + 1
    try:
        while (state := server_state(port))["activity"] != "finished":
            dropped = state["viewers_dropped"]
            if state["phase"] == "running":
                memory.append(resident_mib(process))
            for viewer in received:
                viewer.sendall(PONG)
            while (left := next_look - time.monotonic()) > 0:
                for key, _ in selector.select(left):
                    assert isinstance(key.fileobj, socket.socket)
                    if not (data := key.fileobj.recv(1 << 16)):
                        raise ConnectionError("closed")
                    received[key.fileobj] += len(data)
            next_look += 1
    except OSError:
        if server_is_up(port):
            process.terminate()
            raise
    printed, errors = process.communicate()
    for viewer in sockets:
        viewer.close()
    if process.returncode != 0:
        raise RuntimeError(errors)
    shutil.rmtree(out)
    return Watched(json.loads(printed)["runs"][0], memory, dropped, min(received.values(), default=0))


def server_is_up(port: int) -> bool:
    """A connection may only break because the measurement is over."""
    try:
        return bool(server_state(port)["activity"] != "finished")
    except OSError:
        return False


def measure_viewers(program: Path, scratch: Path, seconds: int = 60, rounds: int = 5) -> dict[str, Any]:
    """Figures by name; most are {"none": x, "twenty": y}. Takes about 2 × seconds + 10 × rounds seconds."""
    out = scratch / "viewers-result"
    simulated = ["--target", "sim:mtron", "--pattern", "RW", "--io-count", str(round(seconds / 0.009))]
    alone, crowd = (watch(program, simulated, out, viewers) for viewers in (0, VIEWERS))

    drive = scratch / "viewers-drive"
    real = ["--target", str(drive), "--scratch-size", "64M", "--daq", "none", "--pattern", "RR", "--io-size", "4K"]
    count = round(4 * watch(program, [*real, "--io-count", "2000"], out, 0).run["iops"])
    times: dict[int, list[dict[str, float]]] = {0: [], VIEWERS: []}
    for viewers in [0, VIEWERS] * rounds:
        times[viewers].append(watch(program, [*real, "--io-count", str(count)], out, viewers).run["response_time_s"])
    drive.unlink()

    def both(none: Any, twenty: Any) -> dict[str, Any]:
        return {"none": none, "twenty": twenty}

    def second_half_growth(memory: list[float]) -> float:
        return memory[-1] - memory[len(memory) // 2]

    def over_rounds(key: str) -> dict[str, Any]:
        values = [[one[key] for one in times[viewers]] for viewers in (0, VIEWERS)]
        return both(*({"median": statistics.median(each), "min": min(each), "max": max(each)} for each in values))

    return {
        "simulated_energy_per_io_j": both(*(one.run["energy_per_io_j"]["value"] for one in (alone, crowd))),
        "simulated_coverage": both(alone.run["coverage"], crowd.run["coverage"]),
        "memory_mib": both(max(alone.memory_mib), max(crowd.memory_mib)),
        "memory_growth_in_second_half_mib": both(second_half_growth(alone.memory_mib), second_half_growth(crowd.memory_mib)),
        "viewers_dropped": crowd.dropped,
        "bytes_per_s_to_a_viewer": round(crowd.least_bytes / seconds),
        "real_response_time_p50_s": over_rounds("p50"),
        "real_response_time_p99_s": over_rounds("p99"),
    }


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as folder:
        print(json.dumps(measure_viewers(Path(sys.argv[1]), Path(folder)), indent=2))
