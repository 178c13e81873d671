using Longview.Simulation.Replications;

namespace Longview.Simulation.Planning;

/// <summary>What an experiment will cost and achieve, before it touches traffic. Rewards are in the user's own units.</summary>
public sealed record Plan
{
    public required string Id { get; init; }

    public required string Policy { get; init; }

    /// <summary><c>short-experiment</c>, <c>balanced</c> or <c>short-commitment</c>.</summary>
    public required string Regime { get; init; }

    /// <summary>RAEC's target accuracy, on a reward of width 1.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The length of ROSCOC's reserve.</summary>
    public long? Tau { get; init; }

    /// <summary>ROSCOC's Lipschitz constant.</summary>
    public double? Lipschitz { get; init; }

    /// <summary>The reserve's epochs, then those of earning that the forecast could finish.</summary>
    public IReadOnlyList<PlannedEpoch> Epochs { get; init; } = [];

    /// <summary>With outcomes that settle at once. Units in flight add to it.</summary>
    public required long MostReserveUnits { get; init; }

    /// <summary>The least difference in the reward after the date that the reserve resolves.</summary>
    public required double SmallestGap { get; init; }

    /// <summary>A rate, without constants or logarithms; null for a policy with no proved bound.</summary>
    public double? UpperRegretRate { get; init; }

    /// <summary>A rate, without constants: no policy does better on its worst case.</summary>
    public double LowerRegretRate { get; init; }

    /// <summary>The plan in plain words, a paragraph each.</summary>
    public required IReadOnlyList<string> Summary { get; init; }

    /// <summary>The paper's quantities in words, a paragraph each.</summary>
    public IReadOnlyList<string> Theory { get; init; } = [];

    /// <summary>From baselines or a scenario's truth.</summary>
    public Outlook? Outlook { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>For a scenario: the policies that can run live.</summary>
    public ScenarioResult? Simulation { get; init; }

    /// <summary>With an outlook: the policy that loses least.</summary>
    public string? Recommended { get; init; }

    /// <summary>The recommendation in plain words.</summary>
    public string? Recommendation { get; init; }
}

/// <param name="Reward"><c>after</c> in the reserve, and <c>before</c> while earning.</param>
/// <param name="UnitsPerArm">In all, by the end of the epoch.</param>
/// <param name="Threshold">An arm that trails the leader by more than this is dropped.</param>
public sealed record PlannedEpoch(string Reward, int Number, long UnitsPerArm, double Threshold);
