#!/usr/bin/env bash
# The slow checks that a change rarely breaks. Run it before a release, after .ci/run.
set -euo pipefail
cd "$(dirname "$0")/.."

echo "== Each source by itself"
scripts/compile_alone.py

echo "== The library through FetchContent"
tests/install/check.sh --fetch

echo "== Without hardware"
cmake --preset files --log-level=WARNING -DFLIPWATT_WERROR=ON
cmake --build --preset files --parallel "$(nproc)"
ctest --preset files --parallel "$(nproc)"
if ldd build-files/flipwatt | grep -E 'sigrok|libusb|uring|nvme|blkid|libmount'; then
  echo "The program without hardware links these hardware libraries." >&2
  exit 1
fi

echo "== Passed"
