using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Describing;
using Longview.Server.Logs;
using Longview.Server.Projection;
using Longview.Server.Storage;

namespace Longview.Server.Reading;

/// <summary>An experiment as it was read at one moment. Nothing in it changes afterwards, so it may be shared.</summary>
internal sealed class ExperimentReading
{
    private readonly DerivedFromLog _derived;
    private readonly Alerts _watch;
    private readonly StrayAlerts _strays;
    private readonly EventCounts _events;

    public ExperimentReading(FoldedLog log, Timeline timeline, DateTimeOffset now)
        : this(log, timeline, now, [], new(log, timeline)) { }

    private ExperimentReading(FoldedLog log, Timeline timeline, DateTimeOffset now, Tallied tallied, DerivedFromLog derived)
    {
        (Log, Timeline, Now, _derived) = (log, timeline, now, derived);
        _watch = new(log.Experiment, timeline, log.Experiment.Committed?.At ?? now);
        _strays = new(log.Experiment, tallied);
        _events = new(log.Experiment.Design, tallied);
        Alerts =
        [
            .. log.Experiment.HasEnded ? [] : AlertsOnEvidence(),
            .. _strays.FindMissingContext(),
            .. _strays.FindMistypedContext(),
            .. derived.FollowUpAlerts,
        ];
    }

    public FoldedLog Log { get; }

    public Timeline Timeline { get; }

    public DateTimeOffset Now { get; }

    public IReadOnlyList<Alert> Alerts { get; }

    /// <summary>The units that will have taken part by the date, at the present rate.</summary>
    public long ProjectedUnits => Log.Experiment.Policy.Evidence.TotalAssigned + (long)Math.Min(1e18, _watch.UnitsToCome);

    public ExperimentState State =>
        _derived.State.Value with
        {
            Alerts = Alerts,
            AlertsAtTheDate = Log.Experiment.Committed is null ? [] : AlertsOnEvidence(),
            Reports = _strays.Reports with
            {
                Unmatched = _events.Total(Tallied.Unmatched),
                Filtered = _events.Total(Tallied.Filtered),
                Held = _events.Total(Tallied.Held),
            },
            Events = _events.States,
            Ineligible = _strays.Ineligible,
        };

    /// <summary>The same log with the present time and tallies: only alerts and counts can differ.</summary>
    public ExperimentReading At(DateTimeOffset now, Tallied tallied) => new(Log, Timeline, now, tallied, _derived);

    private List<Alert> AlertsOnEvidence()
    {
        List<Alert> alerts = [.. _watch.Find(), .. _strays.Find(), .. _events.FindMixedCurrencies(), .. _derived.GapAlerts.Value];
        if (_derived.Doubt.Value is not { } doubt)
        {
            return alerts;
        }

        var cause = doubt.Kind == "refused-reports" ? $" {_strays.CommonestRefusal()}" : "";
        return [doubt with { Message = (doubt.Message + cause).TrimEnd() }, .. alerts.Where(alert => alert.Kind != doubt.Kind)];
    }

    /// <summary>What only a new record can change.</summary>
    private sealed class DerivedFromLog(FoldedLog log, Timeline timeline)
    {
        public Lazy<ExperimentState> State { get; } =
            new(() => StateDescription.Of(log.Experiment, log.Head, Mismatch(log.Experiment, timeline)));

        public Lazy<Alert?> Doubt { get; } = new(() => ChoiceDescription.AlertOfDoubt(log.Experiment));

        public Lazy<List<Alert>> GapAlerts { get; } = new(() => Reading.GapAlerts.Find(log.Experiment));

        public List<Alert> FollowUpAlerts { get; } = FollowUpDescription.Alerts(log.Experiment);

        // A purged experiment may have lost its timeline.
        private static string? Mismatch(Experiment experiment, Timeline timeline) =>
            timeline.Covers(experiment)
            && experiment.Policy.Evidence.Available.Any(new Alerts(experiment, timeline, experiment.LastAt).HasCountMismatch)
                ? "the counts of units do not match the chances that the arms had"
                : null;
    }
}
