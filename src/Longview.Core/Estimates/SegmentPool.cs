using Longview.Core.Beliefs;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>What the segments of one experiment teach each other, where each gets an arm of its own.</summary>
/// <remarks>Rewards are pooled as heights within their own ranges, so each segment's known attributes apply afterwards.</remarks>
internal sealed class SegmentPool(Evidence whole)
{
    /// <summary>A segment's beliefs are slow to find, so it tells the others whenever its outcomes have grown by one part in so many.</summary>
    private const int GrowthBetweenTellings = 8;

    private readonly long[] _nextTelling = new long[whole.Design.Segments.Count];

    // For each period and segment, the arms' heights as last told.
    private readonly Belief[][][] _told =
    [
        .. Enum.GetValues<Period>().Select(_ => whole.Design.Segments.Select(_ => new Belief[whole.Arms]).ToArray()),
    ];

    public Evidence Whole => whole;

    /// <summary>Whether the segment's latest outcome has changed what the others believe.</summary>
    public bool HasJustTold { get; private set; }

    public void OnSettled(int segment)
    {
        var settled = whole.Segments[segment].TotalSettled;
        HasJustTold = settled >= _nextTelling[segment];
        if (HasJustTold)
        {
            _nextTelling[segment] = settled + 1 + (settled / GrowthBetweenTellings);
            Array.ForEach(Enum.GetValues<Period>(), period =>
                _told[(int)period][segment] = Heights(whole.Segments[segment], period)
            );
        }
    }

    /// <summary>In the order of <paramref name="arms"/>.</summary>
    /// <param name="isFresh">Whether every segment speaks as of now, as it does for a commitment.</param>
    public Belief[] Beliefs(Evidence part, Period period, int[] arms, bool isFresh)
    {
        Belief[][] cells =
        [
            .. whole.Segments.Select(
                (each, segment) => isFresh || each == part ? Heights(each, period) : _told[(int)period][segment]
            ),
        ];
        var shared = SharedStrength.Believe(cells, Array.IndexOf(whole.Segments, part));
        var own = arms.Any(arm => shared[arm] is null) ? part.OverTime.Beliefs(period, arms) : [];
        Belief Unscaled(Belief height, Interval range) =>
            new(range.Low + (range.Width * height.Mean), range.Width * range.Width * height.Variance, height.Units);

        return [.. arms.Select((arm, i) => shared[arm] is { } height ? Unscaled(height, part.RangeOf(period, arm)) : own[i])];
    }

    /// <summary>Of each arm given to everyone.</summary>
    public Belief[] BeliefsOfWhole(Period period, int[] arms)
    {
        var (parts, shares) = (
            Array.ConvertAll(whole.Segments, part => Beliefs(part, period, arms, isFresh: true)),
            whole.SegmentShares()
        );
        double Mixed(int i, Func<Belief, double> figure) => parts.Zip(shares, (part, share) => share * figure(part[i])).Sum();

        return
        [
            .. arms.Select(
                (arm, i) =>
                    new Belief(
                        Mixed(i, belief => belief.Mean),
                        Mixed(i, belief => belief.Variance),
                        Math.Max(1, whole.Settled(arm))
                    )
            ),
        ];
    }

    public void Transfer(StateCodec codec)
    {
        codec.Items<long>(_nextTelling);
        foreach (var row in _told.SelectMany(ofPeriod => ofPeriod))
        {
            codec.Items<Belief>(row);
        }
    }

    private static Belief[] Heights(Evidence part, Period period)
    {
        Belief Scaled(Belief belief, int arm) =>
            part.RangeOf(period, arm) is { Width: > 0 } range && part.Settled(arm) > 0
                ? new((belief.Mean - range.Low) / range.Width, belief.Variance / range.Width / range.Width, belief.Units)
                : default;

        return [.. part.OverTime.Beliefs(period, [.. Enumerable.Range(0, part.Arms)]).Select(Scaled)];
    }
}
