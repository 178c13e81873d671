using System.Text.Json.Serialization;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Describing;

namespace Longview.Server.Projection;

/// <summary>The units that each arm had been given by a moment.</summary>
public sealed record TimelinePoint(DateTimeOffset At, long Seq, long[] Assigned);

/// <summary>A change of stage, an elimination, an operator's action or the commitment.</summary>
/// <param name="Type">The record's type, or the stage that began.</param>
public sealed record Milestone(
    DateTimeOffset At,
    long Seq,
    string Type,
    [property: JsonConverter(typeof(AsciiText))] string Text
);

/// <summary>How one arm's traffic and outcomes have gone. The JSON names are a storage format.</summary>
public sealed class ArmWatch
{
    /// <summary>The sum of the arm's chances over all assignments.</summary>
    public double Expected { get; set; }

    /// <summary>The variance of its count about that sum.</summary>
    public double Variance { get; set; }

    /// <summary>Units that it got while the experiment was reserving.</summary>
    public long Reserved { get; set; }

    [JsonPropertyName("Reports")]
    public long Outcomes { get; set; }

    [JsonPropertyName("LastReportAt")]
    public DateTimeOffset LastOutcomeAt { get; set; }

    [JsonPropertyName("AssignedAtLastReport")]
    public long AssignedAtLastOutcome { get; set; }

    /// <summary>The most units that were in flight when an outcome came.</summary>
    public long MostInFlight { get; set; }
}

/// <summary>A history of bounded size, which the projection keeps for charts and alerts. No decision reads it.</summary>
public sealed class Timeline
{
    private const int MostPoints = 128;
    private const int MostMilestones = 200;

    [JsonConverter(typeof(PackedPoints))]
    public List<TimelinePoint> Points { get; init; } = [];

    /// <summary>Assignments between points. It doubles whenever the points are thinned.</summary>
    public long Stride { get; set; } = 8;

    /// <summary>The latest ones.</summary>
    public List<Milestone> Milestones { get; init; } = [];

    public List<ArmWatch> Arms { get; init; } = [];

    public Phase Stage { get; set; }

    /// <summary>Before the date. Null until a unit is enrolled.</summary>
    public DateTimeOffset? LastAssignedAt { get; set; }

    internal static Timeline Start(Experiment created) =>
        new()
        {
            Points = [PointOf(created, created.LastAt)],
            Arms = [.. created.Design.Arms.Select(_ => new ArmWatch())],
            Stage = created.Phase,
        };

    internal static TimelinePoint PointOf(Experiment experiment, DateTimeOffset at) =>
        new(
            at,
            experiment.Seq,
            [.. Enumerable.Range(0, experiment.Design.Arms.Count).Select(experiment.Policy.Evidence.Assigned)]
        );

    /// <summary>False if it was begun again after a purge, and so has seen none of the units.</summary>
    internal bool Covers(Experiment experiment) => LastAssignedAt is not null || experiment.Purged is null;

    /// <param name="experiment">As it is before the record.</param>
    internal void Note(Experiment experiment, LogRecord record)
    {
        var evidence = experiment.Policy.Evidence;
        if (record is Operated { Action: Amend amend })
        {
            MakeRoomFor(amend.Definition.Design.Arms.Count);
        }

        switch (record)
        {
            case UnitRecord when experiment.HasEnded:
                break;
            case Assigned assigned:
                NoteAssignment(experiment, assigned);
                break;
            case OutcomeReported { Arm: var arm }:
                var watch = Arms[arm];
                watch.Outcomes++;
                watch.LastOutcomeAt = record.At;
                watch.AssignedAtLastOutcome = evidence.Assigned(arm);
                watch.MostInFlight = Math.Max(watch.MostInFlight, evidence.InFlight(arm));
                break;
            case not UnitRecord:
                Add(new(record.At, experiment.Seq + 1, RecordWriter.TypeOf(record), RecordWording.Of(record, experiment.Design)));
                break;
        }
    }

    private void NoteAssignment(Experiment experiment, Assigned assigned)
    {
        LastAssignedAt = assigned.At;
        if (assigned.Stage == Phase.Reserving)
        {
            Arms[assigned.Arm].Reserved++;
        }

        var shares = experiment.Policy.In(assigned.Traits?.Segment).Shares;
        for (var arm = 0; arm < shares.Count; arm++)
        {
            Arms[arm].Expected += shares[arm];
            Arms[arm].Variance += shares[arm] * (1 - shares[arm]);
        }

        // The adaptive policy moves between the stages all the time, so only a fixed reserve's end is an event.
        if (assigned.Stage != Stage && experiment.Policy.ReserveLeft is not null)
        {
            Stage = assigned.Stage;
            Add(
                new(
                    assigned.At,
                    experiment.Seq + 1,
                    Stage == Phase.Earning ? "earning" : "reserving",
                    Stage == Phase.Earning
                        ? "Learning for the date ended. Traffic now goes where it earns most."
                        : "Learning for the date began again."
                )
            );
        }

        if (experiment.Policy.Evidence.TotalAssigned % Stride == 0)
        {
            Points.Add(PointOf(experiment, assigned.At));
        }

        if (Points.Count > MostPoints)
        {
            Stride *= 2;
            Points.RemoveAll(point => point.Assigned.Sum() % Stride != 0);
        }
    }

    private void MakeRoomFor(int arms)
    {
        var none = new long[arms - Arms.Count];
        Arms.AddRange(none.Select(_ => new ArmWatch()));
        for (var i = 0; i < Points.Count; i++)
        {
            Points[i] = Points[i] with { Assigned = [.. Points[i].Assigned, .. none] };
        }
    }

    private void Add(Milestone milestone)
    {
        Milestones.Add(milestone);
        if (Milestones.Count > MostMilestones)
        {
            Milestones.RemoveAt(0);
        }
    }
}
