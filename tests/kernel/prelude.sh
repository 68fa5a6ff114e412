# Runs in the guest before the cases. It gives them the drives' paths ($NVME, $SATA and so on) and these functions.
export PATH=/usr/sbin:/usr/bin HOME=/run TMPDIR=/run LVM_SYSTEM_DIR=/run/lvm-settings DM_DISABLE_UDEV=1 MDADM_NO_UDEV=1
cd /run || exit

# note NAME COMMAND... keeps a command's status and output as answers[NAME].
note() {
  noted=/run/answers/$1
  shift
  "$@" >"$noted.out" 2>"$noted.err"
  echo $? >"$noted.status"
  read -r uptime _ </proc/uptime
  echo "$uptime s: ${noted##*/}"
}

# try NAME WORDS... does so for flipwatt.
try() {
  tried=$1
  shift
  note "$tried" "$FLIPWATT" "$@"
}

# try_run NAME TARGET PATTERN [FLAGS...] is a short run without an instrument, with consent to overwrite the target.
try_run() {
  name=$1 target=$2 pattern=$3
  shift 3
  try "$name" run --target "$target" --destroy "$target" --pattern "$pattern" --io-count 20 --daq none --json --out "$name" "$@"
}

load_modules() { modprobe --dirname "$KERNEL" --all "$@"; }

count() { echo $#; }

load_modules nvme ahci sd_mod virtio_scsi xhci_pci usb_storage drivetemp ext4 loop
until [ "$(count /dev/nvme?n1 /dev/sd?)" = 8 ]; do sleep 0.2; done
for disk in /sys/block/nvme?n1; do
  read -r serial <"$disk/device/serial"
  export "$serial=/dev/${disk##*/}"
done
for disk in /sys/block/sd?; do
  case $(readlink "$disk") in
    */ata*) SATA=/dev/${disk##*/} ;;
    */usb*) USB=/dev/${disk##*/} ;;
    *) PORT_B=$PORT_A PORT_A=/dev/${disk##*/} ;;
  esac
done

# There is no udev to wait for.
mkdir "$LVM_SYSTEM_DIR"
echo 'devices { obtain_device_list_from_udev=0 } activation { udev_sync=0 udev_rules=0 monitoring=0 } backup { backup=0 archive=0 }' \
  >"$LVM_SYSTEM_DIR/lvm.conf"
