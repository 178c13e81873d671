using System.Collections.Frozen;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using static Longview.Core.Log.LogFormat;
using static Longview.Core.Log.RecordKind;

namespace Longview.Core.Log;

/// <summary>Every type of record. The order in which a kind writes its members is part of the format.</summary>
internal static class RecordKinds
{
    public static readonly RecordKind[] All = [.. AboutUnits(), .. AboutTheExperiment(), .. OfOperators()];

    private static readonly FrozenDictionary<Type, RecordKind> BySubject = All.ToFrozenDictionary(kind => kind.Subject);
    private static readonly FrozenDictionary<string, RecordKind> ByName = All.ToFrozenDictionary(kind => kind.Name);

    public static RecordKind For(LogRecord record) =>
        BySubject.GetValueOrDefault(record is Operated operated ? operated.Action.GetType() : record.GetType())
        ?? throw new ArgumentException("The record has no place in the log format.", nameof(record));

    public static RecordKind? Named(string name) => ByName.GetValueOrDefault(name);

    private static IEnumerable<RecordKind> AboutUnits()
    {
        yield return OfUnit(
            "assigned",
            First,
            ["arm", "probability", "stage"],
            line => new Assigned(line.At, line.Unit, line.Arm(), line["probability"].Finite(), line["stage"].Choice<Phase>()),
            (line, assigned) =>
            {
                line.Arm("arm"u8, assigned.Arm);
                line.Json.WriteNumber("probability"u8, assigned.Probability);
                line.Json.WriteString("stage"u8, assigned.Stage.Name());
            }
        );
        yield return OfUnit(
            "outcome",
            First,
            ["arm", "assignedSeq", .. Report.Members],
            line => line.WithAssignedSeq(new OutcomeReported(line.At, line.Arm(), line.Report())),
            (line, reported) =>
            {
                line.Arm("arm"u8, reported.Arm);
                line.AssignedSeq(reported);
                line.Report(reported.Report);
            }
        );
        yield return OfUnit(
            "ignored",
            First,
            ["status", .. Report.Members],
            line => new ReportIgnored(line.At, line["status"].Choice<ReportStatus>(), line.Report()),
            (line, ignored) =>
            {
                line.Json.WriteString("status"u8, ignored.Status.Name());
                line.Report(ignored.Report);
            }
        );
        yield return OfUnit(
            "settled",
            First,
            ["arm", "assignedSeq", "metrics"],
            line => line.WithAssignedSeq(new WindowClosed(line.At, line.Unit, line.Arm(), line.Metrics())),
            (line, closed) =>
            {
                line.Arm("arm"u8, closed.Arm);
                line.AssignedSeq(closed);
                line.Metrics(closed.Totals);
            }
        );
        yield return OfUnit(
            "linked",
            Second,
            ["to"],
            line => new Linked(line.At, line.Unit, line["to"].Text()),
            (line, linked) => line.Json.WriteString("to"u8, linked.To)
        );
        yield return OfUnit(
            "kept-apart",
            Second,
            ["from"],
            line => new KeptApart(line.At, line.Unit, line["from"].Text()),
            (line, apart) => line.Json.WriteString("from"u8, apart.From)
        );
        yield return OfUnit(
            "withdrawn",
            Third,
            ["arm", "assignedSeq", "for"],
            line => line.WithAssignedSeq(new Withdrawn(line.At, line.Unit, line.Arm(), line["for"].Text())),
            (line, withdrawn) =>
            {
                line.Arm("arm"u8, withdrawn.Arm);
                line.AssignedSeq(withdrawn);
                line.Json.WriteString("for"u8, withdrawn.For);
            }
        );
        yield return OfUnit(
            "loss",
            Third,
            ["arm", "cause", "id", "metrics"],
            line => new Loss(line.At, line.Unit, line.Arm(), line["cause"].Choice<LossCause>(), line.MetricsNamed())
            {
                Id = line["id"].OptionalText(),
            },
            (line, loss) =>
            {
                line.Arm("arm"u8, loss.Arm);
                line.Json.WriteString("cause"u8, loss.Cause.Name());
                line.Id(loss.Id);
                line.Texts("metrics"u8, Array.ConvertAll(loss.Metrics, metric => line.Design.Metrics[metric].Name));
            }
        );
    }

    private static IEnumerable<RecordKind> AboutTheExperiment()
    {
        yield return Of<Created>(
            "created",
            First,
            ["format", "by", "definition"],
            line => throw line["type"].Refuse("\"created\" is not a type of record that can stand here."),
            (line, created) =>
            {
                line.Json.WriteNumber("format"u8, created.Format);
                line.Json.WriteString("by"u8, created.By);
                line.Definition(created.Definition);
            }
        );
        yield return Of(
            "upgraded",
            First,
            ["format"],
            line => new Upgraded(Format: ReadFormat(line["format"]), At: line.At),
            (line, upgraded) => line.Json.WriteNumber("format"u8, upgraded.Format)
        );
        yield return Of(
            "eliminated",
            First,
            ["segment", "arm", "reward", "epoch", "settled", "mean", "leader", "leaderMean", "threshold"],
            ReadEliminated,
            Write
        );
        yield return Of(
            "breached",
            Second,
            ["segment", "arm", "guardrail", "metric", "settled", "mean", "low", "high"],
            ReadBreached,
            Write
        );
        yield return Of(
            "committed",
            First,
            ["weights", "basis", "segments"],
            line => new Committed(line.At, line.Commitment()),
            (line, committed) => line.Commitment(committed.Commitment)
        );
        yield return Of("followed-up", Second, [], line => new FollowUpEnded(line.At), (_, _) => { });
    }

    private static IEnumerable<RecordKind> OfOperators()
    {
        yield return OfAction<Pause>("paused", First);
        yield return OfAction<Resume>("resumed", First);
        yield return OfAction<Cancel>("cancelled", First);
        yield return OfAction<CommitNow>("brought-forward", Second);
        yield return OfAction<Release>("released", Second);
        yield return OfAction<Archive>("archived", Second);
        yield return OfAction<Unarchive>("unarchived", Second);
        yield return OfAction(
            "rescheduled",
            First,
            ["commitAt"],
            line => new Reschedule(line["commitAt"].Date()),
            (line, reschedule) => line.Json.WriteString("commitAt"u8, IsoTime.Format(reschedule.CommitAt))
        );
        yield return OfAction(
            "retired",
            First,
            ["arm"],
            line => new Retire(line.Arm()),
            (line, retire) => line.Arm("arm"u8, retire.Arm)
        );
        yield return OfAction(
            "overridden",
            Second,
            ["arm"],
            line => new Override(line.Arm()),
            (line, forAll) => line.Arm("arm"u8, forAll.Arm)
        );
        yield return OfAction(
            "amended",
            Second,
            ["changed", "definition", "scores", "cuts"],
            line => new Amend(ReadDefinition(line["definition"]), line.Texts("changed"))
            {
                Scores = line.Bytes("scores"),
                Cuts = line.Bytes("cuts"),
            },
            (line, amend) =>
            {
                line.Texts("changed"u8, amend.Changed);
                line.Definition(amend.Definition);
            }
        );
        yield return OfAction(
            "excluded",
            Second,
            ["units", "scores", "cuts"],
            line => new Exclude(line.Texts("units")) { Scores = line.Bytes("scores"), Cuts = line.Bytes("cuts") },
            (line, exclude) => line.Texts("units"u8, exclude.Units)
        );
    }

    private static Eliminated ReadEliminated(LineReader line) =>
        new(
            line.At,
            new(
                line["reward"].Choice<Period>(),
                (int)line["epoch"].Whole(1, int.MaxValue),
                line.Arm(),
                (long)line["settled"].Whole(0, long.MaxValue),
                line["mean"].Finite(),
                line.Arm("leader"),
                line["leaderMean"].Finite(),
                line["threshold"].Finite()
            )
        )
        {
            Segment = line.Segment(),
        };

    private static void Write(LineWriter line, Eliminated eliminated)
    {
        var (json, elimination) = (line.Json, eliminated.Elimination);
        line.Segment(eliminated.Segment);
        line.Arm("arm"u8, elimination.Arm);
        json.WriteString("reward"u8, elimination.Period.Name());
        json.WriteNumber("epoch"u8, elimination.Epoch);
        json.WriteNumber("settled"u8, elimination.Settled);
        json.WriteNumber("mean"u8, elimination.Mean);
        line.Arm("leader"u8, elimination.Leader);
        json.WriteNumber("leaderMean"u8, elimination.LeaderMean);
        json.WriteNumber("threshold"u8, elimination.Threshold);
    }

    private static Breached ReadBreached(LineReader line)
    {
        var design = line.Design;
        var guardrail = (int)line["guardrail"].Whole(0, design.Guardrails.Count - 1);
        line["metric"].OneOf(design.Metrics[design.Guardrails[guardrail].Metric].Name);
        var bounds = new Interval(line["low"].Finite(), line["high"].Finite());
        return new(
            line.At,
            new(line.Arm(), guardrail, (long)line["settled"].Whole(1, long.MaxValue), line["mean"].Finite(), bounds),
            line.Segment()
        );
    }

    private static void Write(LineWriter line, Breached breached)
    {
        var (json, design, breach) = (line.Json, line.Design, breached.Breach);
        line.Segment(breached.Segment);
        line.Arm("arm"u8, breach.Arm);
        json.WriteNumber("guardrail"u8, breach.Guardrail);
        json.WriteString("metric"u8, design.Metrics[design.Guardrails[breach.Guardrail].Metric].Name);
        json.WriteNumber("settled"u8, breach.Settled);
        json.WriteNumber("mean"u8, breach.Mean);
        json.WriteNumber("low"u8, breach.Bounds.Low);
        json.WriteNumber("high"u8, breach.Bounds.High);
    }
}
