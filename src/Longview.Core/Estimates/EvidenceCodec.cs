using Longview.Core.Comparisons;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>
/// The bytes of <see cref="Evidence"/>. The record of a revision holds them, so they are part of the log format, and each
/// layout here is frozen. Whatever evidence comes to keep is added as a further layout, for the policy version that keeps it.
/// </summary>
internal static class EvidenceCodec
{
    public static byte[] Save(this Evidence evidence) => StateCodec.Save(evidence.Transfer);

    public static void Load(this Evidence evidence, byte[] saved) => StateCodec.Restore(saved, evidence.Transfer);

    /// <summary>Takes on the state of evidence for the same design.</summary>
    public static void CopyFrom(this Evidence evidence, Evidence other) => evidence.Load(other.Save());

    public static void Transfer(this Evidence evidence, StateCodec codec)
    {
        TransferFirstLayout(evidence.Figures, codec);
        if (evidence.KeepsTimes)
        {
            TransferFirstLayout(evidence.OverTime.Stretches, codec);
        }

        if (evidence.Adjustment is { } adjustment)
        {
            TransferMeans(adjustment.Pooled, codec);
            TransferMeans(adjustment.Adjusted, codec);
            codec.Items<double>(adjustment.Products);
            codec.Items<double>(adjustment.FarthestShift);
        }

        Array.ForEach(evidence.Segments, part => part.Transfer(codec));
        evidence.Pool?.Transfer(codec);
    }

    private static void TransferFirstLayout(RunningFigures figures, StateCodec codec)
    {
        codec.Items<long>(figures.Assigned);
        TransferMeans(figures.Before, codec);
        TransferMeans(figures.After, codec);
        TransferMeans(figures.Inputs, codec);
        TransferMeans(figures.Metrics, codec);
        codec.Items<bool>(figures.Retired);
        codec.Field(ref figures.TotalAssigned);
        codec.Field(ref figures.TotalSettled);
        codec.Items<long>(figures.Excluded);
        codec.Field(ref figures.TotalExcluded);
    }

    private static void TransferFirstLayout(Stretches stretches, StateCodec codec)
    {
        stretches.Room = codec.Value(stretches.Room);
        var spans = stretches.Spans.ConvertAll(span => new StoredStretch(
            span.FirstPlace,
            span.Units,
            span.FirstHour,
            span.LastHour
        ));
        codec.List(spans);
        codec.List(stretches.Numbers);
        if (codec.IsRestoring)
        {
            stretches.Spans.Clear();
            stretches.Spans.AddRange(
                spans.Select(span => new Stretch(span.FirstPlace, span.Units, span.FirstHour, span.LastHour))
            );
        }
    }

    private static void TransferMeans(RunningMean[] means, StateCodec codec)
    {
        var stored = Array.ConvertAll(means, mean => new StoredMean(
            mean.Sum,
            mean.Count,
            mean.Mean,
            mean.Surprise,
            mean.Squares,
            mean.Least,
            mean.Most
        ));
        codec.Items<StoredMean>(stored);
        for (var i = 0; codec.IsRestoring && i < means.Length; i++)
        {
            var (sum, count, mean, surprise, squares, least, most) = stored[i];
            means[i] = new(sum, count, mean, surprise, squares, new(least, most));
        }
    }

    private readonly record struct StoredMean(
        double Sum,
        long Count,
        double Mean,
        double Surprise,
        double Squares,
        double Least,
        double Most
    );

    private readonly record struct StoredStretch(long FirstPlace, long Units, long FirstHour, long LastHour);
}
