using Longview.Core.Definitions;

namespace Longview.Core.Policies;

/// <summary>Runs one policy in each segment. They learn from each other through the evidence.</summary>
internal sealed class PerSegment : Policy
{
    public PerSegment(Design design, ulong seed, PolicySettings settings)
        : base(design, seed, settings)
    {
        // A version whose draws do not follow from the id still needs other draws in each segment.
        Segments = [.. design.Segments.Select((_, segment) => settings.Start(design.In(segment), seed + (ulong)segment))];
        Evidence.Adopt(Array.ConvertAll(Segments, part => part.Evidence));
    }

    public override bool IsReserving => Array.Exists(Segments, part => part.IsReserving);

    public override IReadOnlyList<double> Shares
    {
        get
        {
            var shares = Evidence.SegmentShares();
            return
            [
                .. Enumerable
                    .Range(0, Evidence.Arms)
                    .Select(arm => Segments.Zip(shares, (part, share) => share * part.Shares[arm]).Sum()),
            ];
        }
    }

    public override bool IsActive(Period period, int arm) => Array.Exists(Segments, part => part.IsActive(period, arm));

    /// <summary>As for a unit with no context.</summary>
    public override Choice Choose() => Segments[Design.SegmentOf(default)!.Value].Choose();
}
