#!/usr/bin/env bash
# Installs what is missing, builds build/flipwatt and runs the demo. Arguments go to `flipwatt demo`.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/packages.sh build
cmake --preset default --log-level=WARNING
cmake --build --preset default --target flipwatt --parallel "$(nproc)"
exec build/flipwatt demo "$@"
