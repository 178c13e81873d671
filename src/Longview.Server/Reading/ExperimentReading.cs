using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Describing;
using Longview.Server.Projection;
using Longview.Server.Storage;

namespace Longview.Server.Reading;

/// <summary>An experiment as it was read at one moment. Nothing in it changes afterwards, so it may be shared.</summary>
internal sealed class ExperimentReading
{
    private readonly Lazy<ExperimentState> _described;
    private readonly List<Alert> _lasting;
    private readonly Alerts _watch;
    private readonly StrayAlerts _strays;

    public ExperimentReading(FoldedLog log, Timeline timeline, DateTimeOffset now)
        : this(log, timeline, now, [], new(() => StateDescription.Of(log.Experiment, log.Head)), LastingAlerts(log.Experiment))
    { }

    private ExperimentReading(
        FoldedLog log,
        Timeline timeline,
        DateTimeOffset now,
        Tallied tallied,
        Lazy<ExperimentState> described,
        List<Alert> lasting
    )
    {
        (Log, Timeline, Now, _described, _lasting) = (log, timeline, now, described, lasting);
        _watch = new(log.Experiment, timeline, now);
        _strays = new(log.Experiment, tallied);
        Alerts =
        [
            .. _watch.Find(),
            .. log.Experiment.HasEnded ? [] : _strays.Find(),
            .. _strays.FindMissingContext(),
            .. lasting,
        ];
    }

    public FoldedLog Log { get; }

    public Timeline Timeline { get; }

    public DateTimeOffset Now { get; }

    public IReadOnlyList<Alert> Alerts { get; }

    /// <summary>The units that will have taken part by the date, at the present rate.</summary>
    public long ProjectedUnits => Log.Experiment.Policy.Evidence.TotalAssigned + (long)Math.Min(1e18, _watch.UnitsToCome);

    public ExperimentState State =>
        _described.Value with
        {
            Alerts = Alerts,
            Reports = _strays.Reports,
            Ineligible = _strays.Ineligible,
        };

    /// <summary>The same log with the present time and tallies: only alerts and counts can differ.</summary>
    public ExperimentReading At(DateTimeOffset now, Tallied tallied) => new(Log, Timeline, now, tallied, _described, _lasting);

    /// <summary>Those that only a new record can change.</summary>
    private static List<Alert> LastingAlerts(Experiment experiment) =>
        [.. GapAlerts.Find(experiment), .. FollowUpDescription.Alerts(FollowUpDescription.Of(experiment))];
}
