using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>Gives units their arms.</summary>
internal sealed class Assignments(
    DatabaseText text,
    HeldEvents held,
    Neighbours neighbours,
    Unlogged unlogged,
    Telemetry telemetry
)
{
    /// <summary>Null for a unit that only looks, and would have to be enrolled for an answer.</summary>
    public async ValueTask<Assignment?> AssignAsync(ExperimentWriter writer, Asker asker)
    {
        var assignment = AtOnce(writer, asker)
            ?? (await DecideAsync(writer, Array.ConvertAll(asker.Ids, text.Storable), [asker]))[0];
        Count(writer, asker, assignment);
        return assignment;
    }

    public async Task<object> AssignOneOrManyAsync(ExperimentWriter writer, JsonField body) =>
        TrafficBody.HasManyUnits(body) ? await AssignManyAsync(writer, body) : await AssignOneAsync(writer, body);

    public async ValueTask<AssignmentReply> AssignOneAsync(ExperimentWriter writer, JsonField body, bool isBrowser = false)
    {
        var asker = TrafficBody.ReadUnit(body, isBrowser);
        var assignment = await AssignAsync(writer, asker) ?? writer.Serving!.Incumbent;
        var arm = writer.Design.Arms[assignment.Arm];
        return new(asker.Unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name())
        {
            Segment = SegmentOf(writer.Design, asker, assignment),
        };
    }

    public async Task<AssignmentBatchReply> AssignManyAsync(ExperimentWriter writer, JsonField body)
    {
        var batch = TrafficBody.ReadUnits(body);
        var results = new AssignmentResult[batch.Count];
        foreach (var (place, why) in batch.Refused)
        {
            results[place] = new(null, null, null, null, null) { Error = why };
        }

        var waiting = new List<(int Place, Asker Asker)>();
        foreach (var (place, asker) in batch.Valid)
        {
            if (AtOnce(writer, asker) is { } assignment)
            {
                results[place] = Answer(writer, asker, assignment);
            }
            else if ((text.RefusalOf(asker.Unit) ?? text.RefusalOf(asker.FormerId ?? "")) is { } refusal)
            {
                results[place] = new(null, null, null, null, null) { Error = Problems.For(refusal) };
            }
            else
            {
                waiting.Add((place, asker));
            }
        }

        if (waiting.Count == 0)
        {
            return new(results);
        }

        var askers = waiting.ConvertAll(item => item.Asker);
        var assignments = await DecideAsync(writer, [.. askers.SelectMany(asker => asker.Ids)], askers);
        foreach (var ((place, asker), assignment) in waiting.Zip(assignments))
        {
            results[place] = Answer(writer, asker, assignment);
        }

        return new(results);
    }

    private static Assignment? AtOnce(ExperimentWriter writer, Asker asker) =>
        asker.FormerId is null || writer.Serving is { TakesOutcomes: false }
            ? writer.TryAssignAtOnce(asker.Unit, asker.Context)
            : null;

    private static string? SegmentOf(Design design, Asker asker, Assignment assignment) =>
        design.IdOfSegment(assignment.Segment ?? design.SegmentOf(asker.Context));

    private Task<List<Assignment?>> DecideAsync(ExperimentWriter writer, string[] ids, List<Asker> askers) =>
        writer.Design.Layer is null || writer.Serving is { HasEnded: true }
            ? RunAsync(writer, ids, askers, recorder =>
                askers.ConvertAll(asker => recorder.Ask(asker.Unit, asker.FormerId, asker.Context, asker.Enrols))
            )
            : DecideInLayerAsync(writer, ids, askers);

    private async Task<List<Assignment?>> DecideInLayerAsync(ExperimentWriter writer, string[] ids, List<Asker> askers)
    {
        var taken = await neighbours.FindTakenAsync(writer, askers);
        Assignment? Ask(Recorder recorder, Asker asker) =>
            taken.Contains(asker.Unit)
                ? recorder.Ask(asker.Unit, asker.FormerId, asker.Context, enrols: false)
                    ?? new(writer.Design.Incumbent, 1, AssignmentReason.Incumbent)
                : recorder.Ask(asker.Unit, asker.FormerId, asker.Context, asker.Enrols);

        return await RunAsync(writer, ids, askers, recorder => askers.ConvertAll(asker => Ask(recorder, asker)));
    }

    private Task<T> RunAsync<T>(ExperimentWriter writer, string[] ids, List<Asker> askers, Func<Recorder, T> decide) =>
        ids.Length > askers.Count
            ? LogInAsync(writer, ids, decide)
            : writer.RunAsync(ids, (recorder, _) => decide(recorder), onlyAssigns: askers[0].Enrols);

    private async Task<T> LogInAsync<T>(ExperimentWriter writer, string[] ids, Func<Recorder, T> decide)
    {
        var result = await writer.RunLinkingAsync(ids, (recorder, _) => decide(recorder));
        await held.ReleaseAsync(writer, ids);
        return result;
    }

    private AssignmentResult Answer(ExperimentWriter writer, Asker asker, Assignment? answer)
    {
        Count(writer, asker, answer);
        var assignment = answer ?? writer.Serving!.Incumbent;
        var arm = writer.Design.Arms[assignment.Arm];
        return new(asker.Unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name())
        {
            Segment = SegmentOf(writer.Design, asker, assignment),
        };
    }

    private void Count(ExperimentWriter writer, Asker asker, Assignment? answer)
    {
        if (asker.Enrols && answer is { Reason: var reason })
        {
            telemetry.CountAssignment(reason);
            unlogged.NoteAnswer(writer.Serving!, asker, reason);
        }
    }
}
