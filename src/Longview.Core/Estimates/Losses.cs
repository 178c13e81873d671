using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>Why some of what a unit did may be missing from its arm.</summary>
internal enum LossCause
{
    /// <summary>A report of these metrics was refused.</summary>
    Refused,

    /// <summary>That report has come again, and counts.</summary>
    Mended,

    /// <summary>The unit has turned out to be one of several of one person.</summary>
    EnrolledTwice,

    /// <summary>Such a unit has reported these metrics, which another arm may have earned.</summary>
    ReportedTwice,
}

/// <summary>What each arm's estimates may lack, from before the date. All but the cuts are counts of units.</summary>
internal sealed class Losses(int metrics, int segments = 0)
{
    // A row for each arm, or for each arm and metric, up to the last that has a count.
    private readonly List<long> _enrolledTwice = [];
    private readonly List<long> _refused = [];
    private readonly List<long> _reportedTwice = [];
    private readonly List<long> _reporting = [];

    private readonly Losses[] _segments = [.. Enumerable.Range(0, segments).Select(_ => new Losses(metrics))];

    public Cuts Cuts { get; private set; } = new(metrics, segments);

    public bool HasHadReport { get; set; }

    public bool IsEmpty => Cuts.IsEmpty && _refused.Count + _enrolledTwice.Count == 0;

    public long EnrolledTwice(int arm) => _enrolledTwice.ElementAtOrDefault(arm);

    public long Refused(int arm, int metric) => _refused.ElementAtOrDefault((arm * metrics) + metric);

    public long ReportedTwice(int arm, int metric) => _reportedTwice.ElementAtOrDefault((arm * metrics) + metric);

    /// <summary>The settled units that reported something of the metric.</summary>
    public long Reporting(int arm, int metric) => _reporting.ElementAtOrDefault((arm * metrics) + metric);

    public void Note(LossCause cause, int arm, int[] lost, int? segment)
    {
        if (segment is { } index)
        {
            _segments[index].Note(cause, arm, lost, segment: null);
        }

        if (cause == LossCause.EnrolledTwice)
        {
            Add(_enrolledTwice, arm, 1);
        }

        foreach (var metric in lost)
        {
            Add(
                cause == LossCause.ReportedTwice ? _reportedTwice : _refused,
                (arm * metrics) + metric,
                cause == LossCause.Mended ? -1 : 1
            );
        }
    }

    /// <param name="sent">NaN for a metric that took its default.</param>
    public void Settle(int arm, ReadOnlySpan<double> sent, int? segment)
    {
        if (segment is { } index)
        {
            _segments[index].Settle(arm, sent, segment: null);
        }

        for (var metric = 0; metric < metrics; metric++)
        {
            if (Metric.Tells(sent[metric]))
            {
                Add(_reporting, (arm * metrics) + metric, 1);
            }
        }
    }

    /// <summary>A view of one segment's, or all of them for none. A small segment with no report is no sign of a fault.</summary>
    public Losses In(int? segment)
    {
        if (segment is not { } index)
        {
            return this;
        }

        var view = _segments[index].With(Cuts.Segments[index]);
        view.HasHadReport = HasHadReport;
        return view;
    }

    /// <summary>A view of the same counts, with the cuts of another scoring.</summary>
    public Losses With(Cuts cuts)
    {
        var view = (Losses)MemberwiseClone();
        view.Cuts = cuts;
        return view;
    }

    public void Transfer(StateCodec codec)
    {
        HasHadReport = codec.Value(HasHadReport);
        Cuts.Transfer(codec);
        Array.ForEach([_enrolledTwice, _refused, _reportedTwice, _reporting], codec.List);
        Array.ForEach(_segments, part => part.Transfer(codec));
    }

    private static void Add(List<long> counts, int place, int step)
    {
        while (counts.Count <= place)
        {
            counts.Add(0);
        }

        counts[place] = Math.Max(0, counts[place] + step);
    }
}
