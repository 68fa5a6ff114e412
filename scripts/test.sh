#!/usr/bin/env bash
# Installs what is missing, builds everything and runs all tests. Arguments go to ctest.
# PRESET=asan or PRESET=tsan runs them under the sanitizers.
set -euo pipefail
cd "$(dirname "$0")/.."
preset=${PRESET:-default}

scripts/packages.sh build test
[[ -d tests/browser/node_modules ]] || npm ci --prefix tests/browser --no-audit --no-fund
cmake --preset "$preset" --log-level=WARNING
cmake --build --preset "$preset" --parallel "$(nproc)"
ctest --preset "$preset" --parallel "$(nproc)" "$@"
