using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <summary>All that the log says of one unit. The members about its assignment are null if it was never enrolled.</summary>
public sealed record UnitState
{
    public required string Unit { get; init; }

    /// <summary>What the log calls this id, if ids are erasable.</summary>
    public string? Token { get; init; }

    /// <summary>Set if this id stands for another unit, which the other members then describe.</summary>
    public string? LinkedTo { get; init; }

    /// <summary>The one that it was enrolled in.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }

    public required string? Arm { get; init; }

    /// <summary>The place of its <c>assigned</c> record in the log.</summary>
    public required long? Seq { get; init; }

    public required DateTimeOffset? At { get; init; }

    public required double? Probability { get; init; }

    /// <summary><c>reserving</c>, <c>earning</c> or, in the follow-up, <c>committed</c>.</summary>
    public required string? Stage { get; init; }

    public required bool Settled { get; init; }

    /// <summary>Every recorded report, and the last 16 that did not count.</summary>
    public required IReadOnlyList<UnitOutcome> Outcomes { get; init; }

    /// <summary>In plain words, with what the unit would get now.</summary>
    public required string Explanation { get; init; }
}

/// <param name="At">When it happened if the report said, and else when it arrived.</param>
/// <param name="Status"><c>recorded</c>, <c>early</c>, <c>late</c> or <c>unassigned</c>.</param>
/// <param name="Metrics">As they were sent.</param>
public sealed record UnitOutcome(DateTimeOffset At, string Status, string? Id, IReadOnlyDictionary<string, double> Metrics);
