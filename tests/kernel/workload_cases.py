"""The drive gets the requests that a result names, and a command's requests can be captured."""
from cases import KernelCase

SCRIPT = r"""
deep() {
  name=$1 target=$2
  shift 2
  try "$name" run --target "$target" --daq none --pattern SR --queue-depth 32 --io-count 800 --json --out "$name" "$@"
}
deep unmerged $NVME --io-size 4K
deep unmerged_sizes $SATA --io-size 4K:50%,8K:50%
try split run --target $USB --daq none --pattern SR --io-size 8M --io-count 7 --json --out split

mount -t tracefs none /sys/kernel/tracing
try captured measure --target $MULTIPATH --daq none --capture --json --out captured -- sh -c "
  dd if=/dev/zero of=$MULTIPATH oflag=direct conv=fdatasync bs=64k seek=16 count=20
  fio --name=trim --filename=$MULTIPATH --rw=trim --bs=1M --size=2M"
try replayed run --target $NVME --destroy $NVME --daq none --replay captured --queue-depth 4 --json --out replayed
try killed measure --target $NVME --daq none --capture --out killed -- sh -c 'ls /sys/kernel/tracing/instances; kill -9 $PPID'
sleep 3
note instances ls /sys/kernel/tracing/instances
umount /sys/kernel/tracing
try no_tracefs measure --target $NVME --daq none --capture --out no_tracefs -- true
"""


class Workloads(KernelCase):
    def test_a_deep_sequential_queue_reaches_the_drive_unmerged(self) -> None:
        for name in ("unmerged", "unmerged_sizes"):
            self.assertEqual(self.done(name)["runs"][0]["kernel_requests"]["reads"], 800, name)
            self.assertFalse({"ios_merged", "ios_split"} & self.warning_codes(name))

    def test_ios_above_a_drives_limit_are_said_to_be_split(self) -> None:
        self.assertIn("ios_split", self.warning_codes("split"))

    def test_a_capture_is_replayed_with_its_flushes_and_discards(self) -> None:
        for name in ("captured", "replayed"):
            run = self.done(name)["runs"][0]
            self.assertEqual((run["io_count"], run["bytes"]), (20, 20 << 16), name)
            self.assertGreaterEqual(run["flushes"]["count"], 1)
            self.assertEqual(run["discards"]["bytes"], 2 << 20)
        self.assertNotIn("capture_incomplete", self.warning_codes("captured"))

    def test_the_trace_instance_goes_even_after_a_kill(self) -> None:
        self.assertIn("flipwatt-", self.answers["killed"].out)
        self.assertEqual(self.answers["instances"].out, "")

    def test_a_capture_says_what_it_needs(self) -> None:
        self.refused("no_tracefs", "mount -t tracefs")
