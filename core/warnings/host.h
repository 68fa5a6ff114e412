#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kHostTopic{"The target and the host"};

inline constexpr WarningKind kFileHasHoles(
    kHostTopic, "file_has_holes", Severity::kWrongFigures,
    {.meaning = "Part of the target file (or of the file behind a loop device) is holes or unwritten extents, whose "
                "reads never reach the drive",
     .remedy = "Fill it with `flipwatt prepare --state sequential`, or name a new scratch file",
     .brief = "Reads of the file's holes never reach the drive. Name a new scratch file."});

inline constexpr WarningKind kPageCache(
    kHostTopic, "page_cache", Severity::kWrongFigures,
    {.meaning = "IO goes through the page cache: a buffered loop device, or a compressed or inline file",
     .remedy = "`losetup --direct-io=on`, a new scratch file, or a block device",
     .brief = "A cache answered the IOs, not the drive. Use direct IO on a block device."});

inline constexpr WarningKind kCopyOnWrite(
    kHostTopic, "copy_on_write", Severity::kWrongFigures,
    {.meaning =
         "The target file is copy-on-write or shared with a snapshot, so writes land elsewhere than the pattern says",
     .remedy = "Name a new scratch file, or a block device",
     .brief = "The file system moves the writes elsewhere. Name a new scratch file."});

inline constexpr WarningKind kIoNotOnDrive(
    kHostTopic, "io_not_on_drive", Severity::kWrongFigures,
    {.meaning = "The kernel counted fewer bytes on the drive than the run issued, so a cache or a thin volume answered",
     .remedy = "Use the block device, or another file system",
     .brief = "Not all IOs reached the drive. Use a block device."});

inline constexpr WarningKind kIosMerged(
    kHostTopic, "ios_merged", Severity::kDoubtfulFigures,
    {.meaning = "The kernel merged neighbouring IOs, so the drive got fewer and larger ones than the result names",
     .remedy = "Write `2` to `/sys/block/NAME/queue/nomerges`"});

inline constexpr WarningKind kIosSplit(
    kHostTopic, "ios_split", Severity::kNotice,
    {.meaning = "The kernel split IOs, so the drive got more and smaller ones than the result names",
     .remedy = "Use IOs of at most `/sys/block/NAME/queue/max_sectors_kb`, on a block device"});

inline constexpr WarningKind kFellBehind(
    kHostTopic, "fell_behind", Severity::kDoubtfulFigures,
    {.meaning = "The drive or the host could not keep up with `--io-rate`, or with the times of a trace",
     .remedy = "Raise `--queue-depth`, or lower `--io-rate` or `--speed`"});

inline constexpr WarningKind kProcessStopped(
    kHostTopic, "process_stopped", Severity::kDoubtfulFigures,
    {.meaning = "flipwatt was stopped or frozen during a run, or the host was suspended. After a long pause the run "
                "ends there; a short one stays in its figures",
     .remedy = "Repeat the run, under `systemd-inhibit` on a host that suspends itself"});

inline constexpr WarningKind kHostLimited(
    kHostTopic, "host_limited", Severity::kDoubtfulFigures,
    {.meaning = "The host set the pace of a queue, not the drive, which overstates joules per IO",
     .remedy = "Add `--parallel`, or free a core",
     .brief = "The host set the pace, not the drive. Add --parallel, or free a core."});

inline constexpr WarningKind kNoDriveFound(
    kHostTopic, "no_drive_found", Severity::kWrongFigures,
    {.meaning = "The file is on FUSE, a network, an overlay or ZFS, which may cache in spite of direct IO",
     .remedy = "Use a block device, or a file system that lies on one",
     .brief = "This file system may cache the IOs. Use a block device."});

inline constexpr WarningKind kResultsOnTarget(
    kHostTopic, "results_on_target", Severity::kMinor,
    {.meaning = "The result folder is on the drive under test, and storing adds IO and energy",
     .remedy = "Put `--out` on another drive"});

inline constexpr WarningKind kOtherIo(
    kHostTopic, "other_io", Severity::kDoubtfulFigures,
    {.meaning = "Other programs issued IO to the drive before the start, or it is mounted",
     .remedy = "Stop them, or unmount it",
     .brief = "Other programs use this drive, and add to its figures. Stop them, or unmount it."});

inline constexpr WarningKind kIoScheduler(kHostTopic, "io_scheduler", Severity::kMinor,
                                          {.meaning = "The drive's IO scheduler may delay and merge IOs",
                                           .remedy = "Write `none` to `/sys/block/NAME/queue/scheduler`"});

inline constexpr WarningKind kCpuGovernor(kHostTopic, "cpu_governor", Severity::kMinor,
                                          {.meaning = "The CPU's clock varies, and response times with it",
                                           .remedy = "`cpupower frequency-set -g performance`"});

inline constexpr WarningKind kNoIoCounts(kHostTopic, "no_io_counts", Severity::kNotice,
                                         {.meaning = "`measure`: the kernel keeps no IO statistics for the target",
                                          .remedy = "Name the block device"});

}  // namespace flipwatt::warning
