using System.Text.Json;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Definitions;

/// <summary>Every member of a definition, in the order in which it is read and written. That order is part of the log format.</summary>
/// <remarks>
/// Stored logs are read by this too, so it refuses only what could not run, and must never grow stricter. A new rule belongs in
/// <see cref="NewDesignRules"/>. The date and the seed are no part of a <see cref="Design"/>, so <see cref="Definition"/> reads them.
/// </remarks>
internal static class DefinitionMembers
{
    public static readonly DefinitionMember[] All =
    [
        new("id", Amendable.Never)
        {
            Read = input => input.Design with { Id = DesignReader.ReadId(input.Value) },
            Write = (json, of) => json.WriteStringValue(of.Design.Id),
            Format = _ => 1,
        },
        new("name", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { Name = input.Value.OptionalText() },
            Write = (json, of) => json.WriteStringValue(of.Design.Name),
            Format = _ => 2,
            IsSet = of => of.Design.Name is not null,
        },
        new("description", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { Description = input.Value.OptionalText(Limits.ReasonLength) },
            Write = (json, of) => json.WriteStringValue(of.Design.Description),
            Format = _ => 2,
            IsSet = of => of.Design.Description is not null,
        },
        new("arms", Amendable.WithRescoring)
        {
            Read = input => input.Design with { Arms = ArmJson.ReadAll(input.Value) },
            Write = (json, of) => ArmJson.WriteAll(json, of.Design.Arms),
            Format = _ => 1,
        },
        new("incumbent", Amendable.Never)
        {
            Read = input =>
                input.Design with
                {
                    Incumbent = input.Value.IsPresent ? DesignReader.ReadArm(input.Value, input.Design.Arms) : 0,
                },
            Write = (json, of) => json.WriteStringValue(of.Design.Arms[of.Design.Incumbent].Id),
            Format = _ => 1,
            WhyFixed =
                "past units outside the experiment got it, and every lift is measured against it. An override changes what units get.",
        },
        new("trafficShare", Amendable.BeforeTheDate)
        {
            Read = input => input.Design with { TrafficShare = input.Value.IsPresent ? input.Value.Positive(most: 1) : 1 },
            Write = (json, of) => json.WriteNumberValue(of.Design.TrafficShare),
            Format = _ => 1,
        },
        new("layer", Amendable.Never)
        {
            Read = input => input.Design with { Layer = LayerJson.ReadName(input.Value) },
            Write = (json, of) => json.WriteStringValue(of.Design.Layer),
            Format = _ => 3,
            IsSet = of => of.Design.Layer is not null,
            WhyFixed = "its enrolled units were chosen by it, and may be in other experiments already.",
        },
        new("layerRoom", Amendable.BeforeTheDate)
        {
            Read = input => input.Design with { LayerRoom = LayerJson.ReadRoom(input.Value, input.Design) },
            Write = (json, of) => LayerJson.WriteRoom(json, of.Design.LayerRoom!),
            Format = _ => 3,
            IsSet = of => of.Design.LayerRoom is not null,
        },
        new("metrics", Amendable.WithRescoring)
        {
            Read = input =>
                input.Design with
                {
                    Metrics = MetricJson.ReadAll(input.Value, hasWindow: input.Whole["outcomeWindow"].IsPresent),
                },
            Write = (json, of) => MetricJson.WriteAll(json, of.Design.Metrics),
            Format = design => design.Metrics.Max(MetricJson.FormatOf),
        },
        new("ratios", Amendable.WithRescoring)
        {
            Read = input => input.Design with { Ratios = Ratio.ReadAll(input.Value, input.Design.Metrics) },
            Write = (json, of) => Ratio.WriteAll(json, of.Design),
            Format = _ => 3,
            IsSet = of => of.Design.Ratios.Count > 0,
        },
        new("outcomeWindow", Amendable.Never)
        {
            Read = input => input.Design with { OutcomeWindow = input.Value.IsPresent ? input.Value.Duration() : null },
            Write = (json, of) => json.WriteStringValue(IsoTime.Format(of.Design.OutcomeWindow.GetValueOrDefault())),
            Format = _ => 1,
            IsSet = of => of.Design.OutcomeWindow is not null,
            WhyFixed = "past units had another time to report, so their outcomes would mean something else.",
        },
        new("reportingDelay", Amendable.Never)
        {
            Read = input => input.Design with { ReportingDelay = ReadReportingDelay(input) },
            Write = (json, of) => json.WriteStringValue(IsoTime.Format(of.Design.ReportingDelay.GetValueOrDefault())),
            Format = _ => 2,
            IsSet = of => of.Design.ReportingDelay is not null,
            WhyFixed = "past units had another time to report, so their outcomes would mean something else.",
        },
        new("loginDelay", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { LoginDelay = ReadLoginDelay(input.Value) },
            Write = (json, of) => json.WriteStringValue(IsoTime.Format(of.Design.LoginDelay.GetValueOrDefault())),
            Format = _ => 3,
            IsSet = of => of.Design.LoginDelay is not null,
        },
        new("segments", Amendable.WithRescoring)
        {
            Read = input => input.Design with { Segments = Segment.ReadAll(input.Value) },
            Write = (json, of) => Segment.WriteAll(json, of.Design.Segments),
            Format = _ => 3,
            IsSet = of => of.Design.Segments.Count > 0,
        },
        new("rewardBefore", Amendable.WithRescoring)
        {
            Read = input => input.Design with { RewardBefore = ReadReward(input) },
            Write = (json, of) => json.WriteStringValue(of.Design.RewardBefore.Formula),
            Format = _ => 1,
        },
        new("rewardAfter", Amendable.WithRescoring)
        {
            Read = input => input.Design with { RewardAfter = ReadReward(input) },
            Write = (json, of) => json.WriteStringValue(of.Design.RewardAfter.Formula),
            Format = _ => 1,
        },
        new("rewardUnit", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { RewardUnit = new(input.Value.OptionalText(RewardUnit.LongestSymbol)) },
            Write = (json, of) => json.WriteStringValue(of.Design.RewardUnit.Symbol),
            Format = _ => 2,
            IsSet = of => of.Design.RewardUnit.Symbol is not null,
        },
        new("commitAt", Amendable.Never)
        {
            Read = input => input.Design,
            Write = (json, of) => json.WriteStringValue(IsoTime.Format(of.CommitAt)),
            Format = _ => 1,
            WhyFixed = "use reschedule.",
        },
        new("commitTo", Amendable.Never)
        {
            Read = ReadCommitTo,
            Write = (json, of) => json.WriteStringValue(of.Design.CommitTo),
            Format = _ => 1,
            WhyFixed = "the reward after the date would mean something else.",
        },
        new("covariate", Amendable.Never)
        {
            Read = input => input.Design with { Covariate = ReadCovariate(input) },
            Write = (json, of) => of.Design.Covariate!.Write(json),
            Format = _ => 3,
            IsSet = of => of.Design.Covariate is not null,
            WhyFixed = "past units' contexts were not kept, so their covariates cannot be read again.",
        },
        new("switchWhen", Amendable.BeforeTheDate)
        {
            Read = input => input.Design with { SwitchWhen = input.Value.Choice(SwitchWhen.Ahead) },
            Write = (json, of) => json.WriteStringValue(of.Design.SwitchWhen.Name()),
            Format = _ => 3,
            IsSet = of => of.Design.SwitchWhen != SwitchWhen.Ahead,
        },
        new("unitsBefore", Amendable.WithRescoring)
        {
            Read = input => input.Design with { UnitsBefore = (long)input.Value.Whole(1, Limits.ForecastUnits) },
            Write = (json, of) => json.WriteNumberValue(of.Design.UnitsBefore),
            Format = _ => 1,
        },
        new("unitsAfter", Amendable.WithRescoring)
        {
            Read = input => input.Design with { UnitsAfter = (long)input.Value.Whole(1, Limits.ForecastUnits) },
            Write = (json, of) => json.WriteNumberValue(of.Design.UnitsAfter),
            Format = _ => 1,
        },
        new("guardrails", Amendable.WithRescoring)
        {
            Read = input => input.Design with { Guardrails = Guardrail.ReadAll(input.Value, input.Design.Metrics) },
            Write = (json, of) => Guardrail.WriteAll(json, of.Design),
            Format = _ => 2,
            IsSet = of => of.Design.Guardrails.Count > 0,
        },
        new("eligible", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { Eligible = Eligibility.Read(input.Value) },
            Write = (json, of) => of.Design.Eligible!.Json.WriteTo(json),
            Format = _ => 2,
            IsSet = of => of.Design.Eligible is not null,
        },
        new("forced", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { Forced = ReadForced(input) },
            Write = (json, of) => WriteForced(json, of.Design),
            Format = _ => 2,
            IsSet = of => of.Design.Forced.Count > 0,
        },
        new("followUp", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { FollowUp = FollowUp.Read(input.Value, input.Design.Arms) },
            Write = (json, of) => of.Design.FollowUp!.Write(json, of.Design),
            Format = _ => 2,
            IsSet = of => of.Design.FollowUp is not null,
        },
        new("strayReports", Amendable.AtAnyTime)
        {
            Read = input => input.Design with { StrayReports = ReadStrayReports(input) },
            Write = (json, of) => json.WriteStringValue(of.Design.StrayReports.Name()),
            Format = _ => 2,
            IsSet = of => of.Design.StrayReports != StrayReports.Logged,
        },
        new("unitIds", Amendable.Never)
        {
            Read = input => input.Design with { UnitIds = input.Value.Choice(UnitIds.Plain) },
            Write = (json, of) => json.WriteStringValue(of.Design.UnitIds.Name()),
            Format = _ => 2,
            IsSet = of => of.Design.IsErasable,
            WhyFixed = "the log already holds its units in one way, and is never rewritten.",
        },
        new("policy", Amendable.WithRescoring)
        {
            Read = input => input.Design with { Policy = ReadPolicy(input) },
            Write = (json, of) => WritePolicy(json, of.Design.Policy),
            Format = design => design.Policy.ChosenVersion,
        },
        new("seed", Amendable.Never)
        {
            Read = input => input.Design,
            Write = (json, of) => json.WriteNumberValue(of.Seed.GetValueOrDefault()),
            Format = _ => 1,
            IsSet = of => of.Seed is not null,
        },
    ];

    private static readonly string[] Names = [.. All.Select(member => member.Name)];

    public static DefinitionMember Named(string name) => All[Array.IndexOf(Names, name)];

    public static Design Read(JsonField json, PolicyCatalog policies)
    {
        json.Only(Names);
        var design = Design.Blank;
        foreach (var member in All)
        {
            design = member.Read(new(design, json[member.Name], json, policies));
        }

        return design;
    }

    public static void Write(Utf8JsonWriter json, Definition definition)
    {
        json.WriteStartObject();
        foreach (var member in All.Where(member => member.IsSet(definition)))
        {
            json.WritePropertyName(member.Name);
            member.Write(json, definition);
        }

        json.WriteEndObject();
    }

    /// <summary>The earliest log format that can hold the design.</summary>
    public static int FormatOf(Design design) =>
        All.Where(member => member.IsSet(new(design, default, null))).Max(member => member.Format(design));

    private static TimeSpan? ReadReportingDelay(MemberInput input)
    {
        if (!input.Value.IsPresent)
        {
            return null;
        }

        if (input.Design.OutcomeWindow is null)
        {
            throw input.Value.Refuse("needs an outcomeWindow. Without one, a report may come at any time before the date.");
        }

        return input.Value.Duration();
    }

    private static TimeSpan? ReadLoginDelay(JsonField json)
    {
        TimeSpan? delay = json.IsPresent ? json.Duration() : null;
        return delay > TimeSpan.FromDays(7)
            ? throw json.Refuse("may be 7 days at most: the event of every stranger is stored for that long.")
            : delay;
    }

    private static Covariate? ReadCovariate(MemberInput input) =>
        input.Value.IsPresent && input.Design.Portfolio is not null
            ? throw input.Value.Refuse(
                "cannot be used with a portfolio: its reward belongs to the mean outcome, so a single unit has none to predict."
            )
            : Covariate.Read(input.Value);

    private static Reward ReadReward(MemberInput input) =>
        input.Design.ReadReward(input.Value.Text(Limits.FormulaLength), input.Value.Path);

    private static Design ReadCommitTo(MemberInput input)
    {
        var (design, kind) = (
            input.Design,
            input.Value.IsPresent ? input.Value.OneOf("arm", "portfolio", Design.ArmPerSegment) : "arm"
        );
        if (kind == Design.ArmPerSegment)
        {
            return design.Segments.Count > 0 ? design with { IsPerSegment = true } : throw input.Value.Refuse("needs segments.");
        }

        Interval[] bounds = [.. design.Metrics.Select(metric => metric.Bounds)];
        return kind == "arm"
            ? design
            : design with
            {
                Portfolio = new(design.RewardAfter, input.Whole["rewardAfter"].Path, bounds, design.Arms.Count),
            };
    }

    private static Dictionary<string, int> ReadForced(MemberInput input) =>
        (input.Value.IsPresent ? input.Value.Members(Limits.ForcedUnits) : []).ToDictionary(
            member => JsonField.Of(member.Name, member.Field.Path).Text(),
            member => DesignReader.ReadArm(member.Field, input.Design.Arms)
        );

    private static void WriteForced(Utf8JsonWriter json, Design design)
    {
        json.WriteStartObject();
        foreach (var (unit, arm) in design.Forced.OrderBy(pair => pair.Key, StringComparer.Ordinal))
        {
            json.WriteString(unit, design.Arms[arm].Id);
        }

        json.WriteEndObject();
    }

    private static StrayReports ReadStrayReports(MemberInput input)
    {
        if (input.Whole["unitIds"].Choice(UnitIds.Plain) == UnitIds.Plain)
        {
            return input.Value.Choice(StrayReports.Logged);
        }

        if (input.Value.Choice(StrayReports.Counted) == StrayReports.Logged)
        {
            throw input.Value.Refuse("cannot be \"logged\" with erasable ids: a unit that was never enrolled has no token.");
        }

        return StrayReports.Counted;
    }

    private static PolicySettings ReadPolicy(MemberInput input)
    {
        // A catalog's readers are given a whole design.
        var design = input.Design with { Policy = input.Design.Portfolio is null ? new RaecSettings() : new RoscocSettings() };
        var policy = input.Value.IsPresent
            ? input.Policies.Read(input.Value, design)
            : input.Policies.Named(design.Policy.Name, design);
        if (
            !policy.MeasuresVariance
            && Array.Find(["segments", "covariate", "ratios"], member => input.Whole[member].IsPresent) is { } needy
        )
        {
            throw input.Value.Refuse($"must be at version 3 or later, for {needy}.");
        }

        return policy;
    }

    private static void WritePolicy(Utf8JsonWriter json, PolicySettings policy)
    {
        json.WriteStartObject();
        json.WriteString("name", policy.Name);
        json.WriteNumber("version", policy.Version);
        policy.WriteSettings(json);
        json.WriteEndObject();
    }
}
