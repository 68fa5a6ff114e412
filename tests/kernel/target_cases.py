"""Drives and file systems that take IO in ways of their own."""
from cases import KernelCase

SCRIPT = r"""
try_run zoned_write $ZONED RW
try_run zoned_read $ZONED RR
try_run controller ${NVME%n1} RR
try_run multipath_controller "$(dirname "$(grep -l MULTIPATH /sys/class/nvme/*/serial)" | sed 's|.*/|/dev/|')" RR
note namespaces echo $NVME $MULTIPATH
try_run large_sectors $NVME4K RW --queue-depth 4

load_modules dm_zero
dmsetup create sparse --table "0 8192 linear $NVME4K 0
8192 122880 zero"
try_run sparse_volume /dev/mapper/sparse RR
dmsetup remove sparse

load_modules btrfs
mkdir -p mounted
mkfs.btrfs -q --mixed --force $NVME && mount -o compress $NVME mounted
try_run btrfs_small mounted/scratch RR --scratch-size 4M --io-size 2K
note btrfs_left ls mounted
try_run btrfs mounted/scratch RW --scratch-size 4M --io-size 4K
note btrfs_flags lsattr mounted/scratch
head -c 1M mounted/scratch >mounted/users
try_run btrfs_users mounted/users RW --io-size 4K
umount mounted
"""


class Targets(KernelCase):
    def test_a_zoned_drive_is_read_but_not_written(self) -> None:
        self.refused("zoned_write", "is a zoned drive")
        self.assertEqual(self.done("zoned_read")["runs"][0]["io_count"], 20)

    def test_a_controller_leads_to_its_namespace(self) -> None:
        for name, namespace in zip(["controller", "multipath_controller"], self.answers["namespaces"].out.split(), strict=True):
            self.refused(name, rf"did you mean {namespace}\?")

    def test_ios_arrive_on_a_drive_with_large_sectors(self) -> None:
        self.assertEqual(self.done("large_sectors")["setup"]["target"]["sector_bytes"], 4096)
        self.assertNotIn("io_not_on_drive", self.warning_codes("large_sectors"))

    def test_ios_that_a_volume_answers_itself_are_noticed(self) -> None:
        self.assertIn("io_not_on_drive", self.warning_codes("sparse_volume"))

    def test_btrfs_takes_no_io_below_its_block_size(self) -> None:
        self.refused("btrfs_small", "4 KiB|4096")
        self.assertEqual(self.answers["btrfs_left"].out, "")

    def test_a_scratch_file_on_btrfs_is_written_in_place(self) -> None:
        self.assertIn("C", self.answers["btrfs_flags"].out.split()[0])
        self.assertFalse({"copy_on_write", "page_cache", "io_not_on_drive"} & self.warning_codes("btrfs"))

    def test_another_file_on_btrfs_is_said_to_copy_on_write(self) -> None:
        self.assertIn("copy_on_write", self.warning_codes("btrfs_users"))
