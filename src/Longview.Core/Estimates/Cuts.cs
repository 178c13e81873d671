using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>What the bounds took off some of one arm's units: as sent, less as counted.</summary>
internal readonly record struct Cut(long Count, double Sum, double Squares)
{
    public Cut Plus(double amount) => amount == 0 ? this : new(Count + 1, Sum + amount, Squares + (amount * amount));
}

/// <summary>What the bounds took off each arm's metrics, and off its reward after the date.</summary>
/// <remarks>The record of a revision holds its bytes, so they and their arithmetic are part of the log format.</remarks>
internal sealed class Cuts(int metrics, int segments = 0)
{
    // A row for each arm up to the last that has had a cut: its metrics, and then its reward.
    private readonly List<Cut> _cuts = [];

    public Cuts[] Segments { get; } = [.. Enumerable.Range(0, segments).Select(_ => new Cuts(metrics))];

    public bool IsEmpty => _cuts.Count == 0;

    public long Values => _cuts.Where((_, place) => place % (metrics + 1) < metrics).Sum(cut => cut.Count);

    public Cut OfMetric(int arm, int metric) => _cuts.ElementAtOrDefault(Place(arm, metric));

    /// <summary>It has no meaning for a portfolio, whose reward is not that of single units.</summary>
    public Cut OfReward(int arm) => OfMetric(arm, metrics);

    /// <param name="sent">NaN for a metric that took its default.</param>
    public void Add(Design design, int arm, ReadOnlySpan<double> sent, ReadOnlySpan<double> counted, int? segment)
    {
        if (Segments.Length > 0 && segment is { } index)
        {
            Segments[index].Add(design, arm, sent, counted, segment);
        }

        _cuts.AddRange(Enumerable.Repeat(default(Cut), Math.Max(0, Place(arm + 1, 0) - _cuts.Count)));
        var whole = new double[metrics];
        for (var metric = 0; metric < metrics; metric++)
        {
            whole[metric] = double.IsNaN(sent[metric]) ? counted[metric] : Bounded(sent[metric]);
            _cuts[Place(arm, metric)] = _cuts[Place(arm, metric)].Plus(whole[metric] - counted[metric]);
        }

        // A formula need not be defined beyond the bounds.
        var reward = design.RewardAfter.In(segment).Beyond(arm, whole) - design.RewardAfter.In(segment).Beyond(arm, counted);
        _cuts[Place(arm, metrics)] = OfReward(arm).Plus(double.IsNaN(reward) ? 0 : Bounded(reward));
    }

    public void Transfer(StateCodec codec)
    {
        codec.List(_cuts);
        Array.ForEach(Segments, part => part.Transfer(codec));
    }

    public byte[] Save() => StateCodec.Save(Transfer);

    public void Load(byte[] saved) => StateCodec.Restore(saved, Transfer);

    private static double Bounded(double value) => Math.Clamp(value, -Limits.Magnitude, Limits.Magnitude);

    private int Place(int arm, int column) => (arm * (metrics + 1)) + column;
}
