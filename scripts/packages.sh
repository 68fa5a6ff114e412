#!/usr/bin/env bash
# Installs the Debian packages of the named groups that are missing: build, test, lint, fuzz, benchmark.
# "build" is "files", which is enough for -DFLIPWATT_HARDWARE=OFF, and "hardware".
set -euo pipefail

declare -A groups=(
  [files]="g++ cmake ninja-build ccache mold pkg-config libboost-dev libcli11-dev libfast-float-dev libfmt-dev
    nlohmann-json3-dev libzstd-dev libzip-dev zlib1g-dev libxxhash-dev libkissfft-dev libhwy-dev libjs-dygraphs
    libeigen3-dev libpugixml-dev libgtest-dev libgmock-dev librapidcheck-dev"
  [hardware]="libsigrok-dev sigrok-firmware-fx2lafw libusb-1.0-0-dev liburing-dev libblkid-dev libmount-dev
    libnvme-dev libjson-c-dev libssl-dev libbenchmark-dev"
  [test]="git dpkg-dev file e2fsprogs fdisk fio sigrok-cli python3 chromium nodejs npm
    qemu-system-x86 busybox-static cpio kmod lvm2 mdadm btrfs-progs"
  [lint]="git clang-16 clang-format-16 clang-tidy-16 node-typescript"
  [fuzz]="clang-16 libclang-rt-16-dev"
  [benchmark]="fio time python3-numpy python3-pandas"
)
groups[build]="${groups[files]} ${groups[hardware]}"

is_installed() {
  # Node.js from elsewhere serves as well, and Debian's npm would conflict with it.
  case $1 in nodejs | npm) command -v npm >/dev/null && return ;; esac
  [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *"ok installed"* ]]
}

if ! command -v apt-get >/dev/null; then
  echo "This is not Debian, so nothing is installed; scripts/packages.sh lists what flipwatt needs." >&2
  exit 0
fi

missing=()
for group in "$@"; do
  for package in ${groups[$group]:?is not a group; the groups are ${!groups[*]}}; do
    is_installed "$package" || missing+=("$package")
  done
done
((${#missing[@]})) || exit 0

as_root=()
if ((EUID != 0)); then
  command -v sudo >/dev/null || { echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2; exit 1; }
  as_root=(sudo)
fi
echo "Installing${as_root:+ with sudo}: ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
