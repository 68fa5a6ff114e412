#!/usr/bin/env bash
# Usage: scripts/fuzz.sh [SECONDS [TARGET...]]
# Runs libFuzzer on each target in turn, for 60 s unless told otherwise.
# What it learns and what it finds stay in build-fuzz/fuzz/TARGET. Keep a mended finding as
# tests/fuzz/corpus/TARGET/found-NAME, which the ordinary tests replay.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-60}
targets=("${@:2}")
((${#targets[@]})) || mapfile -t targets < <(ls tests/fuzz/corpus)

scripts/packages.sh build fuzz
cmake --preset fuzz >/dev/null
cmake --build --preset fuzz

# Every input becomes a file, which is several times faster in memory.
TMPDIR=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT

status=0
for target in "${targets[@]}"; do
  work=build-fuzz/fuzz/$target
  mkdir -p "$work/corpus"
  if FLIPWATT_FUZZ_TARGET=$target build-fuzz/tests/fuzz/fuzzer -max_total_time="$seconds" -max_len=8192 -timeout=20 \
    -artifact_prefix="$work/" "$work/corpus" "tests/fuzz/corpus/$target" >"$work/log" 2>&1; then
    echo "$target: $(tail -n 1 "$work/log")"
  else
    echo "$target: FAILED, see $work/log"
    status=1
  fi
done
exit $status
