using System.Diagnostics;
using System.Diagnostics.Metrics;
using Longview.Core.Experiments;
using Longview.Core.Input;

namespace Longview.Server.Measuring;

/// <summary>The node's own metrics and traces. Counters carry no experiment id, so their number stays small.</summary>
internal sealed class Telemetry
{
    public const string Name = "Longview";

    private static readonly ActivitySource Source = new(Name);

    private readonly Counter<long> _assignments;
    private readonly Counter<long> _outcomes;
    private readonly Counter<long> _guesses;
    private readonly Histogram<double> _commits;

    public Telemetry(IMeterFactory meters)
    {
        Meter = meters.Create(Name);
        _assignments = Meter.CreateCounter<long>("longview.assignments", description: "Assignments answered, by reason");
        _outcomes = Meter.CreateCounter<long>("longview.outcomes", description: "Outcome reports answered, by status");
        _guesses = Meter.CreateCounter<long>("longview.guesses", description: "Turns decided before their read, by result");
        _commits = Meter.CreateHistogram<double>(
            "longview.commit.duration",
            "s",
            "Group commits, by result",
            advice: new() { HistogramBucketBoundaries = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5, 2] }
        );
    }

    public Meter Meter { get; }

    /// <summary>One commit serves many requests, so its span links to theirs.</summary>
    public static Activity? StartCommit(IEnumerable<ActivityContext> requests) =>
        Source.HasListeners()
            ? Source.StartActivity(
                "group commit",
                ActivityKind.Internal,
                parentContext: default,
                links: [.. requests.Where(request => request != default).Take(128).Select(request => new ActivityLink(request))]
            )
            : null;

    public void CountAssignment(AssignmentReason reason) =>
        _assignments.Add(1, new KeyValuePair<string, object?>("reason", reason.Name()));

    public void CountOutcome(string status) => _outcomes.Add(1, new KeyValuePair<string, object?>("status", status));

    public void CountGuesses(int held, int takenBack)
    {
        _guesses.Add(held, new KeyValuePair<string, object?>("result", "held"));
        _guesses.Add(takenBack, new KeyValuePair<string, object?>("result", "taken-back"));
    }

    public void TimeCommit(TimeSpan duration, bool succeeded) =>
        _commits.Record(duration.TotalSeconds, new KeyValuePair<string, object?>("result", succeeded ? "committed" : "failed"));
}
