#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kPhasesTopic{"Phases, idle and tail"};

inline constexpr WarningKind kStartupIncluded(
    kPhasesTopic, "startup_included", Severity::kDoubtfulFigures,
    {.meaning = "The given IOIgnore leaves part of the start-up phase in the figures",
     .remedy = "Use `--io-ignore auto`, or the number in the message",
     .brief = "The start-up phase is in the figures. Use --io-ignore auto."});

inline constexpr WarningKind kFewPeriods(kPhasesTopic, "few_periods", Severity::kMinor,
                                         {.meaning = "The running phase holds fewer than 8 periods",
                                          .remedy = "Raise `--io-count`"});

inline constexpr WarningKind kNotSteady(
    kPhasesTopic, "not_steady", Severity::kDoubtfulFigures,
    {.meaning = "Response times still change during the running phase",
     .remedy = "Raise `--io-count`, or run `flipwatt prepare`",
     .brief = "Response times were still changing. Run for longer, with --duration."});

inline constexpr WarningKind kNoRunningPhase(
    kPhasesTopic, "no_running_phase", Severity::kNotice,
    {.meaning = "The run ended before IO number IOIgnore, so it has no figures", .remedy = "Lower `--io-ignore`"});

inline constexpr WarningKind kPhasesDiffer(kPhasesTopic, "phases_differ", Severity::kNotice,
                                           {.meaning = "Power shows a longer start-up than was ignored",
                                            .remedy = "Raise `--io-ignore` as the message says"});

inline constexpr WarningKind kSeveralStages(
    kPhasesTopic, "several_stages", Severity::kDoubtfulFigures,
    {.meaning = "The drive changed for good during the running phase, so the mean depends on how long the run was",
     .remedy = "Quote one stage, or use `--until-steady`",
     .brief = "The drive changed during a run. Quote a stage, or use --until-steady."});

inline constexpr WarningKind kNeverSteady(
    kPhasesTopic, "never_steady", Severity::kDoubtfulFigures,
    {.meaning = "`--until-steady` reached its limit before five rounds were steady",
     .remedy = "Raise `--duration`, or run `flipwatt prepare` first",
     .brief = "The drive never became steady. Raise --duration."});

inline constexpr WarningKind kRepetitionsDiffer(
    kPhasesTopic, "repetitions_differ", Severity::kDoubtfulFigures,
    {.meaning = "Repetitions of one experiment are more than 5% apart in mean response time or energy per IO",
     .remedy = "Run `flipwatt tune` and use its profile; run `flipwatt prepare`",
     .brief = "Repetitions are over 5% apart. Run 'flipwatt prepare', and lengthen the runs."});

inline constexpr WarningKind kIdleNotSettled(
    kPhasesTopic, "idle_not_settled", Severity::kDoubtfulFigures,
    {.meaning = "Power was still moving in the idle window, on which net and tail energy rest",
     .remedy = "Raise `--idle-watch`, or rest for longer before the run; `flipwatt tune` finds how long",
     .brief = "Idle power was still moving, so net energy is doubtful. Raise --idle-watch."});

inline constexpr WarningKind kIdleInDoubt(
    kPhasesTopic, "idle_in_doubt", Severity::kNotice,
    {.meaning = "In a recording made elsewhere, the level taken for idle may be other work, the tail or sleep. If "
                "another level is as likely, the figures that differ are withheld",
     .remedy = "Name the right one with `--idle-window`"});

inline constexpr WarningKind kIdleBelowFloor(
    kPhasesTopic, "idle_below_floor", Severity::kNotice,
    {.meaning = "Idle power is under one converter step, or its interval includes zero",
     .remedy = "Calibrate the offset, or measure idle with more gain or a finer meter"});

inline constexpr WarningKind kNoIdle(
    kPhasesTopic, "no_idle", Severity::kNotice,
    {.meaning = "No samples show the drive at rest. Idle power, net energy and tail energy are withheld",
     .remedy = "Start the recording half a second before the first IO"});

inline constexpr WarningKind kTailNotSettled(
    kPhasesTopic, "tail_not_settled", Severity::kDoubtfulFigures,
    {.meaning = "Power was still above idle when the samples ended or broke off, so tail energy is a lower bound",
     .remedy = "Raise `--tail-limit`, or record for longer after the run",
     .brief = "Power was still high at the end, so the tail is a lower bound. "});

inline constexpr WarningKind kEarlierWork(
    kPhasesTopic, "earlier_work", Severity::kDoubtfulFigures,
    {.meaning = "The drive was at work just before the first recorded IO, so the tail may also hold what that work "
                "left behind",
     .remedy = "Leave out fio's `ramp_time`, and let the drive rest first",
     .brief = "IO went on before the record began, so the tail and Full/IO are upper bounds."});

inline constexpr WarningKind kLaterWork(
    kPhasesTopic, "later_work", Severity::kNotice,
    {.meaning = "Power rose again more than 1 s after the tail, and that is not in the tail energy",
     .remedy = "Add it if it was this run's background work"});

inline constexpr WarningKind kBelowFloor(
    kPhasesTopic, "below_floor", Severity::kNotice,
    {.meaning = "A level of `idle` draws less than the set-up can tell from zero",
     .remedy = "Calibrate the offset. With a shunt of your own, use a larger one or more gain"});

inline constexpr WarningKind kNoIdleLevel(
    kPhasesTopic, "no_idle_level", Severity::kNotice,
    {.meaning = "`idle` found no steady power between its reads",
     .remedy = "Raise `--longest` or `--rate`, and keep other programs off the drive"});

}  // namespace flipwatt::warning
