#!/usr/bin/env python3
"""Tests flipwatt against a real kernel, in one boot.

Each NAME_cases.py beside this file has a SCRIPT, which the guest runs after prelude.sh, and subclasses of cases.KernelCase that judge
its answers. A script must leave no drive in use.
"""
import argparse
import importlib
import sys
import unittest
from pathlib import Path

sys.dont_write_bytecode = True

import guest  # noqa: E402
from cases import KernelCase  # noqa: E402

SKIPPED = 77


def main() -> int:
    names = sorted(path.stem.removesuffix("_cases") for path in guest.HERE.glob("*_cases.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flipwatt", type=Path, help="the program to test")
    parser.add_argument("--work", type=Path, required=True, help="a folder for the kernel, the drives' images and the answers")
    parser.add_argument("--only", choices=names, nargs="+", default=names, help="these files of cases")
    parser.add_argument("--no-boot", action="store_true", help="judge the last boot's answers again")
    options = parser.parse_args()

    modules, work = [importlib.import_module(f"{name}_cases") for name in options.only], options.work.resolve()
    try:
        KernelCase.answers = (guest.Answers(work / "boot/answers") if options.no_boot else
                              guest.boot(options.flipwatt.resolve(), "\n".join(module.SCRIPT for module in modules), work))
    except guest.Unavailable as reason:
        print(f"Skipped: {reason}.")
        return SKIPPED
    suite = unittest.TestSuite(unittest.defaultTestLoader.loadTestsFromModule(module) for module in modules)
    return 0 if unittest.TextTestRunner(verbosity=2).run(suite).wasSuccessful() else 1


if __name__ == "__main__":
    sys.exit(main())
