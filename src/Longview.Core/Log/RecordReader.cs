using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Log;

/// <summary>Reads the lines of one experiment's log, in order. It takes a line body, with no hash and no closing brace.</summary>
public sealed class RecordReader(Design design)
{
    private UnitRecordReader _unitRecords = new(design);
    private Design _design = design;

    /// <exception cref="InvalidInputException">The line is not a valid first line.</exception>
    public static Created ReadCreated(ReadOnlySpan<byte> body)
    {
        using var document = Parse(body);
        var json = new JsonField(document.RootElement);
        json["type"].OneOf("created");
        var format = Format(json);
        RequireKnownPolicy(json["definition"]["policy"]);
        json.Only("seq", "type", "at", "format", "by", "definition");
        json["seq"].Whole(1, 1);
        json["definition"]["seed"].Whole(0, ulong.MaxValue);
        return new(At(json), Definition.ReadStored(json["definition"]), json["by"].Text()) { Format = format };
    }

    /// <exception cref="InvalidInputException">The line is not a valid record of this experiment.</exception>
    public (long Seq, LogRecord Record) Read(ReadOnlySpan<byte> body)
    {
        if (_unitRecords.TryRead(body) is { } common)
        {
            return common;
        }

        using var document = Parse(body);
        var json = new JsonField(document.RootElement);
        var seq = (long)json["seq"].Whole(1, long.MaxValue);
        if (json["holdout"].Flag(ifAbsent: false) && Read(json with { AlsoKnown = "holdout" }) is UnitRecord about)
        {
            return (seq, about with { IsHoldout = true });
        }

        return (seq, Read(json));
    }

    private static JsonDocument Parse(ReadOnlySpan<byte> body) => JsonInput.Parse((byte[])[.. body, (byte)'}']);

    private static JsonField Only(JsonField json, params ReadOnlySpan<string> members) =>
        json.Only(["seq", "type", "at", .. members]);

    private static DateTimeOffset At(JsonField json) => json["at"].Date().ToUniversalTime();

    private static long AssignedSeq(JsonField json) =>
        json["assignedSeq"].IsPresent ? (long)json["assignedSeq"].Whole(1, long.MaxValue) : 0;

    private static InvalidInputException Later(string why) => new("format", why) { NeedsLaterRelease = true };

    private static void RequireKnownPolicy(JsonField policy)
    {
        var (name, version) = (policy["name"].Text(), (int)policy["version"].Whole(1, int.MaxValue));
        if (!PolicyCatalog.Live.VersionsOf(name).Contains(version))
        {
            throw Later($"Its policy, version {version} of {Wording.Quote(name)}, is not known to this release.");
        }
    }

    private static int Format(JsonField json)
    {
        var format = (int)json["format"].Whole(LogFormat.First, int.MaxValue);
        if (format > LogFormat.Latest)
        {
            throw Later($"Its format, {format}, is newer than {LogFormat.Latest}, the latest that this release reads.");
        }

        return format;
    }

    // The format comes first, since a later one may have other members.
    private static Upgraded Upgraded(JsonField json)
    {
        var format = Format(json);
        Only(json, "format");
        return new(At(json), format);
    }

    private static Operated Operated(JsonField json, OperatorAction action, params ReadOnlySpan<string> members) =>
        new(At(json), action, Only(json, ["by", "reason", .. members])["by"].Text(), json["reason"].Text(Limits.ReasonLength));

    private static string[] Texts(JsonField json) => [.. json.Items(Limits.BatchItems).Select(item => item.Text())];

    private static byte[]? Scores(JsonField json)
    {
        if (!json.IsPresent)
        {
            return null;
        }

        return json.Value.ValueKind == JsonValueKind.String && json.Value.TryGetBytesFromBase64(out var scores)
            ? scores
            : throw json.Refuse("must be Base64.");
    }

    private Amend Amend(JsonField json)
    {
        RequireKnownPolicy(json["definition"]["policy"]);
        var definition = Definition.ReadStored(json["definition"]);
        _design = definition.Design;
        _unitRecords = new(_design);
        return new(definition, Texts(json["changed"])) { Scores = Scores(json["scores"]) };
    }

    private LogRecord Read(JsonField json) =>
        json["type"].Text() switch
        {
            "assigned" => new Assigned(
                At(json),
                Only(json, "unit", "arm", "probability", "stage")["unit"].Text(),
                Arm(json["arm"]),
                json["probability"].Finite(),
                json["stage"].Choice<Phase>()
            ),
            "outcome" => new OutcomeReported(
                At(json),
                Arm(json["arm"]),
                Report.Read(Only(json, ["arm", "assignedSeq", .. Report.Members]), _design)
            ).Stating(AssignedSeq(json)),
            "ignored" => new ReportIgnored(
                At(json),
                json["status"].Choice<ReportStatus>(),
                Report.Read(Only(json, ["status", .. Report.Members]), _design)
            ),
            "settled" => new WindowClosed(
                At(json),
                Only(json, "unit", "arm", "assignedSeq", "metrics")["unit"].Text(),
                Arm(json["arm"]),
                Report.ReadValues(json["metrics"], _design)
            ).Stating(AssignedSeq(json)),
            "linked" => new Linked(At(json), Only(json, "unit", "to")["unit"].Text(), json["to"].Text()),
            "kept-apart" => new KeptApart(At(json), Only(json, "unit", "from")["unit"].Text(), json["from"].Text()),
            "eliminated" => new Eliminated(
                At(json),
                Elimination(Only(json, "arm", "reward", "epoch", "settled", "mean", "leader", "leaderMean", "threshold"))
            ),
            "breached" => new Breached(
                At(json),
                Breach(Only(json, "arm", "guardrail", "metric", "settled", "mean", "low", "high"))
            ),
            "committed" => new Committed(
                At(json),
                new(Weights(Only(json, "weights", "basis")["weights"]), json["basis"].Choice<CommitmentBasis>())
            ),
            "followed-up" => new FollowUpEnded(At(Only(json))),
            "upgraded" => Upgraded(json),
            "paused" => Operated(json, new Pause()),
            "resumed" => Operated(json, new Resume()),
            "cancelled" => Operated(json, new Cancel()),
            "rescheduled" => Operated(json, new Reschedule(json["commitAt"].Date()), "commitAt"),
            "retired" => Operated(json, new Retire(Arm(json["arm"])), "arm"),
            "brought-forward" => Operated(json, new CommitNow()),
            "overridden" => Operated(json, new Override(Arm(json["arm"])), "arm"),
            "released" => Operated(json, new Release()),
            "archived" => Operated(json, new Archive()),
            "unarchived" => Operated(json, new Unarchive()),
            "amended" => Operated(json, Amend(json), "changed", "definition", "scores"),
            "excluded" => Operated(
                json,
                new Exclude(Texts(json["units"])) { Scores = Scores(json["scores"]) },
                "units",
                "scores"
            ),
            "created" => throw json["type"].Refuse("\"created\" is not a type of record that can stand here."),
            var type => throw Later($"Its type, {Wording.Quote(type)}, is not known to this release."),
        };

    private Elimination Elimination(JsonField json) =>
        new(
            json["reward"].Choice<Period>(),
            (int)json["epoch"].Whole(1, int.MaxValue),
            Arm(json["arm"]),
            (long)json["settled"].Whole(0, long.MaxValue),
            json["mean"].Finite(),
            Arm(json["leader"]),
            json["leaderMean"].Finite(),
            json["threshold"].Finite()
        );

    private Breach Breach(JsonField json)
    {
        var guardrail = (int)json["guardrail"].Whole(0, _design.Guardrails.Count - 1);
        json["metric"].OneOf(_design.Metrics[_design.Guardrails[guardrail].Metric].Name);
        return new(
            Arm(json["arm"]),
            guardrail,
            (long)json["settled"].Whole(1, long.MaxValue),
            json["mean"].Finite(),
            new(json["low"].Finite(), json["high"].Finite())
        );
    }

    private double[] Weights(JsonField json)
    {
        var weights = new double[_design.Arms.Count];
        foreach (var (id, share) in json.Members())
        {
            weights[_unitRecords.Arm(id) ?? throw share.Refuse("is not an arm of this experiment.")] = share.Positive(most: 1);
        }

        return weights;
    }

    private int Arm(JsonField id) => DesignReader.ReadArm(id, _design.Arms);
}
