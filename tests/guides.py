#!/usr/bin/env python3
"""Runs the `sh` blocks of a guide in an empty folder, and compares what they print with the guide's `text` blocks.

Blocks marked `shell` need hardware; of those, only the flags are checked against `--help`.
Usage: guides.py PROGRAM PAGE [COMMANDS], where COMMANDS run as if they were the page's first block.
"""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
TOLERANCE = 0.05  # the simulator is seeded, so this allows only for another compiler's rounding


def blocks_of(page: str) -> list[tuple[str, str]]:
    return re.findall(r"^```(\w*)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def shape_of(line: str) -> list[str]:
    """The words of a line, without the values of its numbers."""
    return NUMBER.sub("#", line).split()


def is_like(shown: str, printed: str) -> bool:
    pairs = zip(map(float, NUMBER.findall(shown)), map(float, NUMBER.findall(printed)))
    return shape_of(shown) == shape_of(printed) and all(abs(a - b) <= TOLERANCE * abs(b) for a, b in pairs)


def is_part_of(shown: str, printed: str) -> bool:
    """A page may break a long line in several."""
    words, count = printed.split(), len(shown.split())
    return any(is_like(shown, " ".join(words[at:at + count])) for at in range(len(words) - count + 1))


def unknown_flags(commands: str, environment: dict[str, str]) -> list[str]:
    unknown = []
    for name, rest in re.findall(r"flipwatt (\w+)(.*)", commands.replace("\\\n", " ")):
        usage = subprocess.run(["flipwatt", name, "--help"], env=environment, capture_output=True, text=True).stdout
        own = re.split(r" -- |[#|;]", rest)[0]
        unknown += [f"{name} {flag}" for flag in re.findall(r"--[a-z-]+", own) if flag not in usage]
    return unknown


def faults_of(guide: Path, program: Path, folder: str, first_commands: list[str]) -> list[str]:
    environment = os.environ | {"PATH": f"{program.parent}:{os.environ['PATH']}", "XDG_STATE_HOME": folder}
    faults: list[str] = []
    printed: list[str] = []
    compared = 0
    for kind, text in [("sh", text) for text in first_commands] + blocks_of(guide.read_text()):
        if kind == "shell":
            faults += [f"there is no flipwatt {flag}" for flag in unknown_flags(text, environment)]
        elif kind == "sh":
            done = subprocess.run(["bash", "-euc", text], cwd=folder, env=environment, text=True,
                                  stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            printed = done.stdout.splitlines()
            if done.returncode != 0:
                return faults + [f"this failed:\n{text}{done.stdout}"]
        elif kind == "text":
            lines = [line for line in text.splitlines() if line.strip() not in ("", "…")]
            compared += len(lines)
            stale = [line for line in lines if not any(is_part_of(line, other) for other in printed)]
            if stale:
                faults.append("\n".join(["these lines are stale:", *stale, "the commands now print:", *printed]))
    return faults if compared else faults + ["it shows no output"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = faults_of(Path(sys.argv[2]), Path(sys.argv[1]).resolve(), scratch, sys.argv[3:])
    print("\n".join(f"{sys.argv[2]}: {fault}" for fault in found))
    sys.exit(1 if found else 0)
