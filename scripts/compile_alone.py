#!/usr/bin/env python3
"""Compiles each source by itself, since a unity build hides an include that a neighbour happens to have.

It checks the syntax only, with the flags of the configured build/. Arguments name the sources; the default is all.
Most of the time would go to system headers, so some sets of them are precompiled. A source gets such a set only if
it includes every header in it anyway, which hides nothing.
"""
import json
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIME = ["chrono", "cmath", "string", "vector", "optional"]
FILES = TIME + ["filesystem", "fmt/core.h"]
JSON = ["chrono", "nlohmann/json.hpp", "fmt/core.h"]
HEADER_SETS: list[list[str]] = [
    TIME, TIME + ["memory", "stop_token", "span"], FILES, TIME + ["functional", "memory", "stop_token", "span"],
    FILES + ["functional", "memory", "stop_token", "span"], JSON, JSON + ["stop_token", "span"],
    FILES + ["gtest/gtest.h"], FILES + ["gmock/gmock.h"], JSON + ["gmock/gmock.h"],
]


def compiler() -> list[str]:
    """With the include folders and definitions of every target."""
    flags: dict[tuple[str, ...], None] = {}
    for unit in json.loads((ROOT / "build/compile_commands.json").read_text()):
        words = shlex.split(unit["command"])
        for word, following in zip(words, words[1:]):
            if word == "-isystem":
                flags[word, following] = None
            elif word.startswith(("-I", "-D")):
                flags[(word,)] = None
    return ["clang++-16", "-std=c++20", "-w", *(word for flag in flags for word in flag)]


def main(sources: list[str], folder: Path) -> int:
    command = compiler()

    def includes_of(path: str) -> set[str]:
        rule = subprocess.run([*command, "-M", path], capture_output=True, text=True).stdout
        return {os.path.normpath(word) for word in rule.split()[2:] if word.startswith("/usr/")}

    def precompile(index: int) -> tuple[set[str], str]:
        header = folder / f"{index}.hpp"
        header.write_text("".join(f"#include <{name}>\n" for name in HEADER_SETS[index]))
        subprocess.run([*command, "-fpch-instantiate-templates", str(header), "-o", f"{header}.pch"], check=True)
        return includes_of(str(header)), f"{header}.pch"

    def compile_alone(source: str) -> bool:
        own = includes_of(source)
        shortcut = next((["-include-pch", file] for headers, file in precompiled if headers <= own), [])
        return subprocess.run([*command, "-fsyntax-only", *shortcut, source]).returncode == 0

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        precompiled = sorted(pool.map(precompile, range(len(HEADER_SETS))), key=lambda entry: -len(entry[0]))
        return 0 if all(list(pool.map(compile_alone, sources))) else 1


if __name__ == "__main__":
    os.chdir(ROOT)
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.cpp"]
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(sys.argv[1:] or subprocess.check_output(listing, text=True).split(), Path(scratch)))
