#!/usr/bin/env python3
"""Fails when a generated file is not what the program writes. Usage: reference.py FLIPWATT [--write]"""
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GENERATED = {page: f"docs/reference/{page}.md" for page in ("flags", "warnings", "json", "layouts", "drivers", "simulated-drives")}
GENERATED["types"] = "station/web/types.d.ts"


def main(program: str, rewrites: bool) -> int:
    stale: list[str] = []
    for kind, name in GENERATED.items():
        text = subprocess.run([program, "manual", kind], check=True, capture_output=True).stdout
        if rewrites:
            (ROOT / name).write_bytes(text)
        elif (ROOT / name).read_bytes() != text:
            stale.append(name)
    if stale:
        print(f"Out of date: {', '.join(stale)}. Run: tests/reference.py {program} --write")
    return 1 if stale else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], "--write" in sys.argv[2:]))
