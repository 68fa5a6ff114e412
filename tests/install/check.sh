#!/usr/bin/env bash
# Installs and packages a finished build/, then uses the program and the library from outside the checkout.
# With --fetch it also builds the library again through FetchContent, which takes minutes.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 777 "$scratch"
cd "$scratch"

quietly() { "$@" >log 2>&1 || { cat log; echo "failed: $*"; exit 1; } >&2; }

echo "The package has everything"
quietly cpack -G DEB --config "$checkout/build/CPackConfig.cmake" -B package
dpkg-deb --extract package/flipwatt_*.deb unpacked
quietly ls unpacked/usr/{bin/flipwatt,include/flipwatt/meter.h} \
  unpacked/usr/share/{man/man1/flipwatt.1,bash-completion/completions/flipwatt,doc/flipwatt/examples/stations/sata.json}
quietly grep libsigrok <(dpkg-deb --field package/flipwatt_*.deb Depends)

echo "The installed program runs the demo and reads a file, for a user who is not root"
quietly cmake --install "$checkout/build" --prefix "$scratch/prefix"
as_user=(env HOME="$scratch")
((EUID == 0)) && as_user+=(setpriv --reuid=65534 --regid=65534 --clear-groups)
quietly "${as_user[@]}" prefix/bin/flipwatt demo --out demo
quietly test -s demo/report.html
if [[ $(stat -f -c %T .) != tmpfs ]]; then # which has no direct IO
  quietly "${as_user[@]}" prefix/bin/flipwatt run --target file --scratch-size 16M --daq none --pattern RW --out file-result
fi

cat >station.json <<'END'
{ "daq": "pipe:sh -c 'echo power_w; while sleep 0.005; do echo 2.5; done'", "rails": [{ "channel": "power" }] }
END
try_example() {
  local folder=$1
  shift
  quietly cmake -G Ninja -S prefix/share/doc/flipwatt/examples/library -B "$folder" "$@"
  quietly cmake --build "$folder" --parallel "$(nproc)"
  quietly "$folder/joules_of_a_write" station.json "$folder/written"
  grep 'at 2.5 W' log || { cat log; exit 1; }
}

echo "The example finds the installed library"
try_example found -DCMAKE_PREFIX_PATH="$scratch/prefix"

[[ ${1-} == --fetch ]] || exit 0
echo "The example fetches the library"
# A repository of its own has the branch that the example asks for, whatever the checkout is on.
git init --quiet --bare --initial-branch=main flipwatt.git
git -C flipwatt.git fetch --quiet --depth=1 "$checkout" HEAD:main
try_example fetched -DFLIPWATT_GIT="file://$scratch/flipwatt.git"
