#!/usr/bin/env python3
"""Fails when docs/warnings.md and the sources disagree on the codes of warnings."""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ["core", "iorunner", "daq", "calibration", "sync", "analysis", "simulator", "station"]
# A code is a word in snake case, followed by a sentence or by the call that makes one.
WARNING = re.compile(r'[{(]\s*(?:\w+,\s*)?"([a-z]+(?:_[a-z]+)+)",\s*(?:fmt::format\(\s*)?"[A-Z{][^"]* [^"]* [^"]* ')


def main() -> int:
    sources = "".join(path.read_text() for folder in FOLDERS for path in (ROOT / folder).rglob("*.cpp"))
    listed = set(re.findall(r"^\| `([a-z_]+)` \|", (ROOT / "docs/warnings.md").read_text(), re.MULTILINE))
    faults = [f"docs/warnings.md lacks {code}" for code in sorted(set(WARNING.findall(sources)) - listed)]
    faults += [f"no source gives {code}" for code in sorted(listed) if f'"{code}"' not in sources]
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
