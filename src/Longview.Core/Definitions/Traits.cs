namespace Longview.Core.Definitions;

/// <summary>What the log keeps of a unit's context. An experiment that needs none of it has none.</summary>
/// <param name="Segment">An index into the design's.</param>
/// <param name="Covariate">Within its bounds.</param>
internal sealed record Traits(int? Segment, double? Covariate = null)
{
    public static Traits? Of(int? segment, double? covariate) =>
        segment is null && covariate is null ? null : new(segment, covariate);
}
