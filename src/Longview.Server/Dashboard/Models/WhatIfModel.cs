using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Server.Dashboard.Models;

/// <summary>An attribute that the reward after the date reads, with the value that it has now.</summary>
/// <param name="Kind">"arm" or "segment".</param>
public sealed record Dial(string Kind, string Owner, string Attribute, double Value)
{
    public string Key => $"{Kind}:{Attribute}:{Owner}";

    /// <summary>From 0 to twice the value, or to 1 if that is 0.</summary>
    public Interval Usual => new Interval(0, 0).Hull(Interval.Point(Value == 0 ? 1 : 2 * Value));

    public static List<Dial> AllOf(Design design) =>
        [
            .. Sweep
                .AttributesRead(design, "segment")
                .SelectMany(name =>
                    design.Segments.Select(segment => new Dial("segment", segment.Id, name, segment.Attributes[name]))
                ),
            .. Sweep
                .AttributesRead(design, "arm")
                .SelectMany(name => design.Arms.Select(arm => new Dial("arm", arm.Id, name, arm.Attributes[name]))),
        ];
}

/// <param name="From">As typed, like <paramref name="To"/>.</param>
public sealed record WhatIfModel(ExperimentModel Experiment, Dial? Dial, string? From, string? To)
{
    public WhatIfReply? Reply { get; init; }

    public string? Error { get; init; }
}
