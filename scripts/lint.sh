#!/usr/bin/env bash
# Checks the format of all C++ files, and runs clang-tidy on every translation unit of the configured build/.
# With --fix it formats the files instead of checking their format.
set -euo pipefail
cd "$(dirname "$0")/.."

format=(--dry-run --Werror)
[[ ${1-} == --fix ]] && format=(-i)
git ls-files -z --cached --others --exclude-standard '*.cpp' '*.h' | xargs -0 clang-format-16 "${format[@]}"

# clang-tidy is slow, so a pass is remembered under a hash of the checks and of our files that the unit includes.
export TIDY_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/flipwatt-tidy
mkdir -p "$TIDY_CACHE"
tidy() {
  local key
  key=$(g++ -std=c++20 -I. -Istation/api -MM -MG "$1" 2>/dev/null | tr -s ' \\' '\n' | grep -v /Unity/ |
    xargs cat .clang-tidy "$(command -v clang-tidy-16)" 2>/dev/null | sha256sum | cut -c1-40)
  [[ -e $TIDY_CACHE/$key ]] && return
  clang-tidy-16 -p build --quiet --config-file=.clang-tidy --extra-arg=-Wno-unknown-warning-option "$1" \
    2> >(grep -v 'generated\.$' >&2) && touch "$TIDY_CACHE/$key"
}
export -f tidy
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build/compile_commands.json | grep -v /embedded/ | sort -u |
  xargs -d '\n' -P "$(nproc)" -n 1 bash -c 'tidy "$0"'
