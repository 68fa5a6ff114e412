#!/usr/bin/env python3
"""Checks the graph of the code folders: what each includes, what it links, and what it may use at all."""
import re
import sys
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A folder may use those that it names here, and whatever those may use. docs/architecture.md says what each is for.
EDGES: dict[str, list[str]] = {
    "core": [],
    "records": ["core"],
    "formats": ["records"],
    "calibration": ["core"],
    "power": ["records", "calibration"],
    "sync": ["power"],
    "analysis": ["sync"],
    "station/result": ["analysis"],
    "station/store": ["station/result"],
    "station/findings": ["station/store", "formats"],
    "station/import": ["station/findings"],
    "station/web": ["core"],
    "station/output": ["station/findings", "station/web"],
    # From here on, a folder is left out of a build without hardware.
    "iorunner": ["records"],
    "daq": ["formats"],
    "simulator": ["iorunner", "daq", "calibration"],
    "station/plan": ["station/findings"],
    "station/bench": ["station/import", "simulator"],
    "station/session": ["station/plan", "station/bench"],
    "station/live": ["station/session", "station/output"],
    "station/api": ["station/session"],
    "station/cli": ["station/live"],
}
HARDWARE = list(EDGES)[list(EDGES).index("iorunner"):]
CONFINED_LIBRARIES = {"libsigrok": "daq", "libusb": "daq", "libnvme": "iorunner", "liburing": "iorunner",
                      "blkid": "iorunner", "libmount": "iorunner"}
# The half that reads files keeps to POSIX, except in this file.
SYSTEM_FILE = "core/system.cpp"
LINUX_ONLY = re.compile(r'<linux/|<sys/(epoll|eventfd|inotify|prctl|random|signalfd|syscall|sysinfo|timerfd|vfs)\.h>|"/(proc|sys)/'
                        r"|\b(O_(DIRECT|PATH|TMPFILE)|fallocate|memfd_create|pipe2|renameat2|sched_[gs]etaffinity|statx)\b")
STORE_WRITER = "station/store/result_writer.h"


def folder_of(path: str) -> str | None:
    return next((folder for folder in EDGES if path.startswith(folder + "/")), None)


def allowed(folder: str) -> set[str]:
    return {reached for used in EDGES[folder] for reached in (used, *allowed(used))}


def needs_hardware(path: str) -> bool:
    folder = folder_of(path)
    return path.startswith("station/cli/bench") if folder == "station/cli" else folder in HARDWARE


def fault_of(source: str, header: str, is_quoted: bool) -> str | None:
    """Why `source` may not include `header`, if it may not."""
    own, other = folder_of(source), folder_of(header)
    if own is None:
        return "its folder is not in the graph"
    if not is_quoted:
        home = next((folder for library, folder in CONFINED_LIBRARIES.items() if header.startswith(library)), own)
        return None if home == own else f"only {home} may use that library"
    if other is None:
        return None if header.startswith("flipwatt/") and own == "station/api" else "that header is in no folder"
    if needs_hardware(header) and not needs_hardware(source):
        return "a build without hardware lacks it"
    if header == STORE_WRITER and own in ("station/findings", "station/plan", "station/output"):
        return f"{own} writes no results"
    return None if other == own or other in allowed(own) else f"{own} may not use {other}"


def linked_by(folder: str) -> set[str]:
    text = re.sub(r"#.*", "", (ROOT / folder / "CMakeLists.txt").read_text())
    names = re.findall(r"flipwatt_(\w+)", text) + " ".join(re.findall(r"USES ([a-z\s]+)", text)).split()
    return {other for other in EDGES if other != folder and Path(other).name in names}


def faults_in(folder: str) -> list[str]:
    faults: list[str] = []
    included: set[str | None] = set()
    for path in sorted(path for path in (ROOT / folder).rglob("*") if path.suffix in (".h", ".cpp")):
        source, text = path.relative_to(ROOT).as_posix(), path.read_text()
        if not needs_hardware(source) and "long double" in text:
            faults.append(f"{source} uses long double, which is no wider than double on some platforms")
        if not needs_hardware(source) and source != SYSTEM_FILE and (call := LINUX_ONLY.search(text)):
            faults.append(f"{source} uses {call[0]}, which only Linux has; that belongs in {SYSTEM_FILE}")
        for opening, header in re.findall(r'^#include ([<"])([^>"]+)', text, re.MULTILINE):
            included.add(folder_of(header))
            if fault := fault_of(source, header, opening == '"'):
                faults.append(f"{source} includes {header}: {fault}")
    linked = linked_by(folder)
    faults += [f"{folder}/CMakeLists.txt does not name {other}" for other in included - linked - {folder, None}]
    return faults + [f"{folder}/CMakeLists.txt names {other}, which nothing includes" for other in linked - included]


def types_defined_twice() -> list[str]:
    """No compiler sees both definitions, and the linker silently gives them one destructor."""
    homes: dict[tuple[str, str], list[str]] = {}
    for path in (path for folder in EDGES for path in sorted((ROOT / folder).rglob("*.h"))):
        text = path.read_text()
        namespace = "".join(re.findall(r"^namespace ([\w:]+)", text, re.MULTILINE))
        for name in set(re.findall(r"^(?:struct|class) (\w+)(?: final)? [{:]", text, re.MULTILINE)):
            homes.setdefault((namespace, name), []).append(path.relative_to(ROOT).as_posix())
    return [f"{name} is defined in {' and '.join(paths)}" for (_, name), paths in homes.items() if len(paths) > 1]


def main() -> int:
    TopologicalSorter(EDGES).prepare()  # raises on a cycle
    assert fault_of("sync/a.cpp", "analysis/b.h", True) and fault_of("daq/a.cpp", "iorunner/b.h", True)
    assert fault_of("sync/a.cpp", "daq/b.h", True) and fault_of("station/plan/a.cpp", "iorunner/b.h", True)
    assert fault_of("sync/a.cpp", "libsigrok/libsigrok.h", False) and not fault_of("sync/a.cpp", "records/b.h", True)
    faults = [fault for folder in EDGES for fault in faults_in(folder)] + types_defined_twice()
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
