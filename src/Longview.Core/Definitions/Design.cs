using Longview.Core.Formulas;
using Longview.Core.Policies;

namespace Longview.Core.Definitions;

/// <summary>A valid definition without its date and seed: what a live experiment and a scenario share.</summary>
public sealed record Design
{
    internal Design()
    {
    }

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

    /// <summary>A forecast of the paper's N.</summary>
    public required long UnitsBefore { get; init; }

    /// <summary>A forecast of the paper's T - N.</summary>
    public required long UnitsAfter { get; init; }

    public required PolicySettings Policy { get; init; }
}
