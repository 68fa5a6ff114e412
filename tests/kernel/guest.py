"""Boots Debian's kernel under QEMU, with emulated drives over scratch images.

Drivers, sysfs and ioctls are real; timing is not. The guest has no network. It runs the host's programs from a read-only view of the
host's files, and can write only to its drives and to one folder for answers.
"""
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
PROGRAMS = ["qemu-system-x86_64", "busybox", "cpio", "depmod", "apt-get", "dpkg-deb", "lvm", "mdadm", "mkfs.ext4", "mkfs.btrfs", "sfdisk"]
DRIVE_BYTES = 128 << 20
LONGEST_BOOT_S = 800

# For each image, the QEMU devices over it. prelude.sh finds each drive by its serial number, and puts its path in a variable of that name.
DRIVES = {
    "NVME": ["nvme,serial=NVME,drive={drive}"],
    "NVME4K": ["nvme,serial=NVME4K,logical_block_size=4096,physical_block_size=4096,drive={drive}"],
    "ZONED": ["nvme,id=zoned,serial=ZONED", "nvme-ns,bus=zoned,zoned=on,zoned.zone_size=8M,drive={drive}"],
    "MULTIPATH": ["nvme-subsys,id=shared,nqn=flipwatt", "nvme,id=path,serial=MULTIPATH,subsys=shared", "nvme-ns,bus=path,drive={drive}"],
    "SATA": ["ahci,id=ahci", "ide-hd,bus=ahci.0,model=Test SATA,serial=SATA,ver=1.0,drive={drive}"],
    "USB": ["qemu-xhci", "usb-storage,serial=USB,drive={drive}"],
    # One drive on two paths, as a SAS drive with both ports cabled. The variables are PORT_A and PORT_B.
    "PORTS": ["virtio-scsi-pci,id=sas"] + 2 * ["scsi-hd,bus=sas.0,serial=PORTS,wwn=0x5000c50000000001,share-rw=on,drive={drive}"],
}
MODULES_FOR_9P = ["virtio_pci", "9pnet_virtio", "9p"]


class Unavailable(Exception):
    """This host cannot boot the guest."""


@dataclass
class Answer:
    """What a `try` or a `note` of the guest's script gave."""
    status: int
    out: str
    err: str

    @property
    def json(self) -> dict:
        return json.loads(self.out)


class Answers:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __getitem__(self, name: str) -> Answer:
        if not (self.folder / f"{name}.status").exists():
            raise AssertionError(f"the guest never came to '{name}'; see {self.folder / 'guest.log'}")
        status, out, err = ((self.folder / f"{name}.{part}").read_text(errors="replace") for part in ("status", "out", "err"))
        return Answer(int(status), out, err)


def _output(*words: object, folder: Path, **more: object) -> bytes:
    return subprocess.run([str(word) for word in words], cwd=folder, env=os.environ | {"PATH": PATH, "LC_ALL": "C"}, check=True,
                          capture_output=True, **more).stdout


def _unpack_kernel(folder: Path) -> None:
    """The package is unpacked and never installed, so the host's own boot is untouched."""
    try:
        depends = _output("apt-cache", "depends", "linux-image-amd64", folder=folder).decode()
        package = re.search(r"Depends: (linux-image-\S+)", depends)[1]
        _output("apt-get", "download", package, folder=folder)
    except (subprocess.CalledProcessError, TypeError) as error:
        raise Unavailable("Debian's linux-image-amd64 cannot be downloaded; run apt-get update") from error
    archive = next(folder.glob("*.deb"))
    _output("dpkg-deb", "--extract", archive, ".", folder=folder)
    archive.unlink()
    if not (folder / "lib").exists():
        (folder / "lib").symlink_to("usr/lib")
    _output("depmod", "--basedir", ".", package.removeprefix("linux-image-"), folder=folder)


def _kernel(work: Path) -> Path:
    folder = work / "kernel"
    if not folder.exists():
        draft = work / "kernel.partial"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        _unpack_kernel(draft)
        draft.rename(folder)
    return folder


def _initrd(kernel: Path, folder: Path) -> Path:
    root = folder / "initrd.root"
    for part in ("bin", "modules", "host"):
        (root / part).mkdir(parents=True)
    version = next((kernel / "lib/modules").iterdir()).name
    steps = _output("modprobe", "--dirname", kernel, "--set-version", version, "--show-depends", "--all", *MODULES_FOR_9P, folder=folder)
    for order, module in enumerate(dict.fromkeys(re.findall(r"^insmod (\S+)", steps.decode(), re.M))):
        shutil.copy(module, root / "modules" / f"{order:02}{''.join(Path(module).suffixes)}")
    shutil.copy(shutil.which("busybox", path=PATH), root / "bin")
    shutil.copy(HERE / "init.sh", root / "init")
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    (folder / "initrd").write_bytes(_output("cpio", "--create", "--format=newc", folder=root, input=names.encode()))
    return folder / "initrd"


def _drive_options(folder: Path) -> list[str]:
    options = []
    for name, devices in DRIVES.items():
        image = folder / f"{name}.img"
        with image.open("wb") as file:
            file.truncate(DRIVE_BYTES)
        for index, device in enumerate(devices):
            if "{drive}" in device:
                options += ["-drive", f"file={image},file.locking=off,format=raw,cache=unsafe,if=none,id={name}{index}"]
            options += ["-device", device.format(drive=f"{name}{index}")]
    return options


def boot(flipwatt: Path, script: str, work: Path) -> Answers:
    """Runs prelude.sh and then `script` in the guest. `work` keeps the kernel for the next time, and the last answers."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        raise Unavailable(f"{', '.join(missing)} not found; scripts/packages.sh test installs them")
    if os.uname().machine != "x86_64":
        raise Unavailable("the guest runs the host's programs, so the host must be x86-64")
    kernel, folder = _kernel(work), work / "boot"
    shutil.rmtree(folder, ignore_errors=True)
    answers = folder / "answers"
    answers.mkdir(parents=True)
    (answers / "guest.sh").write_text(f"FLIPWATT='{flipwatt}' KERNEL='{kernel}'\n{(HERE / 'prelude.sh').read_text()}\n{script}")
    try:
        _output("qemu-system-x86_64", "-m", 1024, "-cpu", "max", "-nic", "none", "-display", "none", "-no-reboot",
                "-serial", f"file:{answers / 'console.log'}",
                "-kernel", next(kernel.glob("boot/vmlinuz-*")), "-initrd", _initrd(kernel, folder),
                "-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests",
                "-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
                "-virtfs", f"local,path={answers},mount_tag=answers,security_model=none",
                *_drive_options(folder), folder=folder, stdin=subprocess.DEVNULL, timeout=LONGEST_BOOT_S)
    except subprocess.CalledProcessError as error:
        raise RuntimeError(f"{error.cmd[0]} failed: {error.stderr.decode()}") from None
    finally:
        for image in folder.glob("*.img"):
            image.unlink()
    return Answers(answers)
