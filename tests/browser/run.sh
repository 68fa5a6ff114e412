#!/bin/sh
# run.sh FILE...: runs browser tests, with FLIPWATT (default: build/flipwatt) and CHROMIUM (default: on the PATH).
set -eu
here=$(dirname "$(readlink -f "$0")")

skip() {
  echo "skipped: $1"
  exit 77
}

command -v node >/dev/null || skip "node is not installed"
CHROMIUM=${CHROMIUM:-$(command -v chromium || command -v chromium-browser || command -v google-chrome || true)}
[ -n "$CHROMIUM" ] || skip "chromium is not on the PATH; install it, or set CHROMIUM"
[ -d "$here/node_modules/playwright-core" ] || skip "playwright-core is missing; run: npm ci --prefix $here"

export CHROMIUM FLIPWATT="${FLIPWATT:-$here/../../build/flipwatt}"
exec node --test --test-concurrency=1 --test-reporter=spec "$@"
