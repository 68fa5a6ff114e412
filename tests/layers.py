#!/usr/bin/env python3
"""Fails on an include that points the wrong way; docs/architecture.md gives the layers."""
import re
import sys
from pathlib import Path

# Each may include those before it, except that the folders in one tuple never see each other.
LAYERS: list[tuple[str, ...]] = [
    ("core",), ("iorunner", "daq", "calibration"), ("sync",), ("analysis",), ("simulator",),
    ("station/result",), ("station/store",), ("station/plan",), ("station/findings",), ("station/session",),
    ("station/web",), ("station/output",), ("station/live",), ("station/cli", "station/api"),
]
RANKS: dict[str, int] = {folder: rank for rank, folders in enumerate(LAYERS) for folder in folders}
CONFINED: dict[str, str] = {"libsigrok": "daq", "libusb": "daq", "libnvme": "iorunner", "liburing": "iorunner"}


def layer_of(path: str) -> str | None:
    return next((folder for folder in RANKS if path.startswith(folder + "/")), None)


def fault_of(source: str, header: str, is_quoted: bool) -> str | None:
    """Why `source` may not include `header`, if it may not."""
    own, other = layer_of(source), layer_of(header)
    if own is None:
        return "its folder is no layer"
    if not is_quoted:
        home = next((folder for library, folder in CONFINED.items() if header.startswith(library)), own)
        return None if home == own else f"only {home} may use that library"
    if other is None:
        return None if header.startswith("flipwatt/") and own == "station/api" else "that header is in no layer"
    return None if other == own or RANKS[other] < RANKS[own] else f"{own} may not use {other}"


def main(root: Path) -> int:
    assert fault_of("sync/a.cpp", "analysis/b.h", True) and fault_of("daq/a.cpp", "iorunner/b.h", True)
    assert fault_of("sync/a.cpp", "libsigrok/libsigrok.h", False) and not fault_of("sync/a.cpp", "daq/b.h", True)
    faults = [f"{folder} has no CMakeLists.txt" for folder in RANKS if not (root / folder / "CMakeLists.txt").exists()]
    for top in sorted({folder.split("/")[0] for folder in RANKS}):
        for path in sorted((root / top).rglob("*")):
            if path.suffix not in (".h", ".cpp"):
                continue
            source = path.relative_to(root).as_posix()
            for opening, header in re.findall(r'^#include ([<"])([^>"]+)', path.read_text(), re.MULTILINE):
                if fault := fault_of(source, header, opening == '"'):
                    faults.append(f"{source} includes {header}: {fault}")
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(__file__).resolve().parent.parent))
