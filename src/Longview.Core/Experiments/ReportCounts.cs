namespace Longview.Core.Experiments;

/// <summary>Reports that changed no estimate, and values that were clamped.</summary>
/// <param name="OutsideShare">Those of <paramref name="Unassigned"/> whose unit lies outside the traffic share, which is no fault.</param>
public record struct ReportCounts(long Recorded, long Late, long Unassigned, long OutsideShare, long Clamped)
{
    internal long Early { get; set; }

    /// <summary>Unassigned reports from within the traffic share that came while no one was being enrolled.</summary>
    internal long WhileHalted { get; set; }
}
