using System.Collections.ObjectModel;
using System.Text.Json;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Portfolios;
using Longview.Core.Routing;

namespace Longview.Core.Definitions;

/// <summary>What becomes of a report for a unit that was never enrolled.</summary>
internal enum StrayReports
{
    Logged,

    /// <summary>Outside the log, and without its id.</summary>
    Counted,
}

/// <summary>What stands in the log for an id that a caller sent.</summary>
internal enum UnitIds
{
    Plain,

    /// <summary>A random token, so that a person can be forgotten while the log stays as it is.</summary>
    Erasable,
}

/// <summary>What it takes for the commitment to leave the incumbent.</summary>
internal enum SwitchWhen
{
    Ahead,
    Proved,
}

/// <summary>A valid definition without its date and seed: what a live experiment and a scenario share.</summary>
public sealed record Design
{
    internal const string ArmPerSegment = "arm-per-segment";

    internal Design() { }

    /// <summary>Where reading starts. <see cref="DefinitionMembers"/> fills in every member before anyone sees it.</summary>
    internal static Design Blank { get; } =
        new()
        {
            Id = "",
            Arms = [],
            Incumbent = 0,
            TrafficShare = 1,
            Metrics = [],
            OutcomeWindow = null,
            RewardBefore = null!,
            RewardAfter = null!,
            Portfolio = null,
            UnitsBefore = 0,
            UnitsAfter = 0,
            Policy = null!,
        };

    public required string Id { get; init; }

    /// <summary>Elsewhere in Core, an arm is an index into this list.</summary>
    public required IReadOnlyList<Arm> Arms { get; init; }

    public required int Incumbent { get; init; }

    public required double TrafficShare { get; init; }

    /// <summary>In ordinal order of name. An outcome is an array of values in this order.</summary>
    public required IReadOnlyList<Metric> Metrics { get; init; }

    public required TimeSpan? OutcomeWindow { get; init; }

    /// <summary>The paper's f.</summary>
    public required Reward RewardBefore { get; init; }

    /// <summary>The paper's g.</summary>
    public required Reward RewardAfter { get; init; }

    /// <summary>Set if the commitment is to a portfolio, and null if it is to one arm.</summary>
    public required PortfolioReward? Portfolio { get; init; }

    /// <summary>A forecast of the paper's N.</summary>
    public required long UnitsBefore { get; init; }

    /// <summary>A forecast of the paper's T - N.</summary>
    public required long UnitsAfter { get; init; }

    public required PolicySettings Policy { get; init; }

    internal string? Name { get; init; }

    internal string? Description { get; init; }

    internal RewardUnit RewardUnit { get; init; }

    /// <summary>How long after its window closes a unit's reports may still arrive.</summary>
    internal TimeSpan? ReportingDelay { get; init; }

    /// <summary>How long an event whose id is not enrolled is held, in case its login follows.</summary>
    internal TimeSpan? LoginDelay { get; init; }

    internal IReadOnlyList<Guardrail> Guardrails { get; init; } = [];

    internal SwitchWhen SwitchWhen { get; init; }

    internal IReadOnlyList<Segment> Segments { get; init; } = [];

    /// <summary>Each segment gets an arm of its own. Otherwise segments are only a breakdown.</summary>
    internal bool IsPerSegment { get; init; }

    /// <summary>In the design of one segment: how many share the error rate.</summary>
    internal int Siblings { get; private init; } = 1;

    internal Covariate? Covariate { get; init; }

    /// <summary>Running experiments of one layer share no unit.</summary>
    internal string? Layer { get; init; }

    /// <summary>The platform gives it. Until then, as in a plan, the experiment has its layer to itself.</summary>
    internal LayerRoom? LayerRoom { get; init; }

    internal IReadOnlyList<Ratio> Ratios { get; init; } = [];

    internal FollowUp? FollowUp { get; init; }

    internal Eligibility? Eligible { get; init; }

    /// <summary>Units that always get a given arm, and never count. They are named as in the log.</summary>
    internal IReadOnlyDictionary<string, int> Forced { get; init; } = ReadOnlyDictionary<string, int>.Empty;

    internal StrayReports StrayReports { get; init; }

    internal UnitIds UnitIds { get; init; }

    /// <summary>The tracked events that it listens for.</summary>
    internal IEnumerable<string> EventNames => Metrics.Select(metric => metric.Event).OfType<string>().Distinct();

    internal string CommitTo =>
        (Portfolio, IsPerSegment) switch
        {
            (not null, _) => "portfolio",
            (_, true) => ArmPerSegment,
            _ => "arm",
        };

    internal bool IsErasable => UnitIds == UnitIds.Erasable;

    /// <summary>From a unit's assignment; null with no window.</summary>
    internal TimeSpan? TimeToSettle => OutcomeWindow + ReportingDelay.GetValueOrDefault();

    internal IEnumerable<string> MistypedIn(JsonElement context) =>
        context.ValueKind == JsonValueKind.Undefined
            ? []
            : Segments
                .Select(segment => segment.When)
                .Append(Eligible)
                .SelectMany(conditions => conditions?.Mistyped(context) ?? [])
                .Distinct();

    /// <summary>Null if it has no segments.</summary>
    internal int? SegmentOf(JsonElement context)
    {
        for (var segment = 0; segment < Segments.Count; segment++)
        {
            if (Segments[segment].When?.Admits(context) ?? true)
            {
                return segment;
            }
        }

        return null;
    }

    internal string? IdOfSegment(int? segment) => segment is { } index ? Segments[index].Id : null;

    internal Traits? TraitsOf(JsonElement context) => Traits.Of(SegmentOf(context), Covariate?.In(context));

    /// <summary>The design of one segment alone: its rewards, its part of the forecasts, and an id that keys its own draws.</summary>
    internal Design In(int segment)
    {
        var share = Segment.SharesOf(Segments)[segment];
        return this with
        {
            Id = $"{Id}/{segment}",
            Segments = [],
            IsPerSegment = false,
            Siblings = Segments.Count,
            RewardBefore = RewardBefore.In(segment),
            RewardAfter = RewardAfter.In(segment),
            Portfolio = Portfolio?.In(segment),
            UnitsBefore = Math.Max(1, (long)Math.Round(share * UnitsBefore)),
            UnitsAfter = Math.Max(1, (long)Math.Round(share * UnitsAfter)),
        };
    }

    internal Reward ReadReward(string formula, string field) =>
        new(
            formula,
            field,
            Metrics,
            Arms,
            [.. Segments.Zip(Segment.SharesOf(Segments), (segment, share) => (segment.Id, share, segment.Attributes))]
        );

    /// <summary>Turns reported values into an outcome: defaults for NaN, and the rest clamped. Returns how many were clamped.</summary>
    public int Complete(ReadOnlySpan<double> values, Span<double> outcome)
    {
        var clamped = 0;
        for (var i = 0; i < values.Length; i++)
        {
            var value = double.IsNaN(values[i]) ? Metrics[i].Default.GetValueOrDefault() : values[i];
            outcome[i] = Metrics[i].Bounds.Clamp(value);
            clamped += outcome[i] == value ? 0 : 1;
        }

        return clamped;
    }

    /// <summary>The same design under another reward after the date.</summary>
    /// <exception cref="InvalidInputException">The formula would be refused in a definition.</exception>
    public Design WithRewardAfter(string formula, string field)
    {
        var reward = ReadReward(formula, field);
        Interval[] bounds = [.. Metrics.Select(metric => metric.Bounds)];
        var portfolio = Portfolio is null ? null : new PortfolioReward(reward, field, bounds, Arms.Count);
        portfolio?.RequireConcave(field);
        return this with { RewardAfter = reward, Portfolio = portfolio };
    }
}
