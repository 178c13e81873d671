namespace Longview.Core.Definitions;

/// <summary>What the log keeps of a unit's context. An experiment that needs none of it has none.</summary>
/// <param name="Segment">An index into the design's.</param>
internal sealed record Traits(int? Segment);
