#!/usr/bin/env bash
# Measures flipwatt's speed beside its peers, in one run; docs/validation.md has the figures. Use an idle machine.
# It takes over ten minutes.
# The scratch files go into the folder that is named, or build/. It must be on a real drive.
set -euo pipefail
scratch=$(realpath "${1:-$(dirname "$0")/../build}")
cd "$(dirname "$0")/.."

scripts/packages.sh build benchmark
cmake --preset default --log-level=WARNING
cmake --build --preset default --target flipwatt power_kernel --parallel "$(nproc)"

/usr/bin/python3 tests/benchmarks/against_fio.py build/flipwatt "$scratch"
/usr/bin/python3 tests/benchmarks/samples_and_files.py build/flipwatt "$scratch"
build/tests/benchmarks/power_kernel
