#!/usr/bin/env bash
# Checks the format of C++ files and runs clang-tidy on them: all files, or those that are named.
# With --fix first, it formats them instead of checking the format. Needs a configured build/.
set -euo pipefail
cd "$(dirname "$0")/.."

format=(--dry-run --Werror)
if [[ ${1-} == --fix ]]; then format=(-i); shift; fi
mapfile -t files < <(git ls-files --cached --others --exclude-standard -- "${@:-.}" | grep -E '\.(cpp|h)$')

clang-format-16 "${format[@]}" "${files[@]}"

# clang-tidy takes seconds for each file, so a pass is remembered under a hash of all that the file includes.
export TIDY_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/flipwatt-tidy
mkdir -p "$TIDY_CACHE"
tidy() {
  local key
  key=$({ clang-tidy-16 --version; g++ -std=c++20 -I. -MM -MG "$1" 2>/dev/null | tr -s ' \\' '\n' | tail -n +2 |
    xargs cat .clang-tidy "$1" 2>/dev/null; } | sha256sum | cut -c1-40)
  [[ -e $TIDY_CACHE/$key ]] && return
  clang-tidy-16 -p build --quiet --extra-arg=-Wno-unknown-warning-option "$1" 2> >(grep -v 'generated\.$' >&2) &&
    touch "$TIDY_CACHE/$key"
}
export -f tidy
printf '%s\n' "${files[@]}" | { grep '\.cpp$' || true; } | xargs -r -P "${JOBS:-$(nproc)}" -I{} bash -c 'tidy "$1"' _ {}
