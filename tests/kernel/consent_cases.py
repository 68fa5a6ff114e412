"""Storage that is in use is not written by any way to it, and what lies beside it can be."""
from cases import KernelCase

SCRIPT = r"""
load_modules dm_mod raid1
mkdir -p mounted
# Four partitions of 24 MiB.
printf ',24M\n,24M\n,24M\n,24M\n' | sfdisk --quiet $SATA
mkfs.ext4 -q -L holiday ${SATA}1
head -c 24M ${SATA}1 | cksum >before
try unasked run --target $SATA --pattern RW --daq none --out unasked

mount -o ro ${SATA}1 mounted
try_run drive_of_mounted $SATA RW
try_run beside_mounted ${SATA}2 SW --io-size 1M --io-shift 512
loop=$(losetup --find --show --offset 2M --sizelimit 1M $SATA)
try_run loop_into_mounted $loop RW
losetup --detach $loop
loop=$(losetup --find --show --offset 25M --sizelimit 24M $SATA)
try_run loop_beside_mounted $loop RW
losetup --detach $loop
umount mounted

mkswap -q ${SATA}2 && swapon ${SATA}2
try_run swap ${SATA}2 RW
swapoff ${SATA}2

lvm vgcreate -q --yes group ${SATA}3
for volume in used free; do lvm lvcreate -q --yes --zero n --size 8M --name $volume group; done
mkfs.ext4 -q /dev/group/used && mount /dev/group/used mounted
try_run physical_volume ${SATA}3 RW
try_run mounted_volume /dev/group/used RW
try_run free_volume /dev/group/free RW
dmsetup table group-used | dmsetup create alias
try_run alias_of_volume /dev/mapper/alias RW
umount mounted
dmsetup remove alias group-used group-free

mdadm --create /dev/md0 --quiet --run --assume-clean --level 1 --raid-devices 2 --size 16M ${SATA}4 $USB
try_run array_member $USB RW
try_run free_array /dev/md0 RW
mdadm --stop --quiet /dev/md0
head -c 24M ${SATA}1 | cksum | note untouched cmp before -

mkfs.ext4 -q $PORT_A && mount $PORT_A mounted
try_run other_port $PORT_B RW
umount mounted
"""


class Consent(KernelCase):
    def test_a_refusal_says_what_the_drive_holds(self) -> None:
        self.refused("unasked", r"Test SATA.*4 partitions \(24 MiB of ext4 labelled 'holiday'.*add --destroy")

    def test_a_mounted_partition_protects_its_drive(self) -> None:
        self.refused("drive_of_mounted", r"sd.1 is mounted on /run/mounted")

    def test_a_loop_device_into_a_mounted_partition_is_in_use(self) -> None:
        self.refused("loop_into_mounted", r"sd.1 is mounted on")

    def test_swap_is_in_use(self) -> None:
        self.refused("swap", r"sd.2 is swap")

    def test_lvm(self) -> None:
        self.refused("physical_volume", r"sd.3 is held by group-")
        self.refused("mounted_volume", r"is mounted on")
        self.refused("alias_of_volume", r"is mounted on /run/mounted, and has the same storage")

    def test_a_member_of_an_array_is_in_use(self) -> None:
        self.refused("array_member", r"is held by md0")

    def test_a_drive_is_in_use_on_all_its_ports(self) -> None:
        self.refused("other_port", r"is mounted on /run/mounted, and has the same storage")

    def test_what_lies_beside_is_written_and_nothing_else(self) -> None:
        for name in ("beside_mounted", "loop_beside_mounted", "free_volume", "free_array"):
            self.assertEqual(self.done(name)["runs"][0]["io_count"], 20)
        self.assertEqual(self.answers["untouched"].status, 0)
