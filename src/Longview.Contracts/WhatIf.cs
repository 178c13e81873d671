using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <summary>Varies one attribute of an arm, or else of a segment, over a range.</summary>
public sealed record WhatIfRequest(string Attribute, double From, double To)
{
    public string? Arm { get; init; }

    public string? Segment { get; init; }
}

/// <param name="Points">At evenly spaced values.</param>
/// <param name="Summary">The answer in plain words.</param>
/// <param name="Warnings">Where the evidence is thin.</param>
public sealed record WhatIfReply(
    IReadOnlyList<WhatIfPoint> Points,
    IReadOnlyList<BreakEvenState> BreakEven,
    string Summary,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>The definition's, for showing the gains.</summary>
    public string? RewardUnit { get; init; }
}

/// <summary>What would be committed, if the attribute had this value.</summary>
public sealed record WhatIfPoint(double Value, IReadOnlyDictionary<string, double> Weights, string Verdict, IntervalState Gain);

/// <summary>A value at which the better arm changes.</summary>
/// <param name="Low">With <paramref name="High"/>, the 95% range of that value. It ends where the question's range does.</param>
/// <param name="Below">The better arm below the value.</param>
public sealed record BreakEvenState(double Value, double Low, double High, string Below, string Above)
{
    /// <summary>Set where each segment gets an arm of its own.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}
