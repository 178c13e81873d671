using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>Gives units their arms.</summary>
internal sealed class Assignments(DatabaseText text, Unlogged unlogged, Telemetry telemetry)
{
    /// <summary>Null for a unit that only looks, and would have to be enrolled for an answer.</summary>
    public async ValueTask<Assignment?> AssignAsync(ExperimentWriter writer, Asker asker)
    {
        var assignment = writer.TryAssignAtOnce(asker.Unit, asker.Context)
            ?? await writer.RunAsync(
                [text.Storable(asker.Unit)],
                (recorder, _) => Decide(recorder, asker),
                onlyAssigns: asker.Enrols
            );
        Count(writer, asker, assignment);
        return assignment;
    }

    public async Task<object> AssignOneOrManyAsync(ExperimentWriter writer, JsonField body) =>
        TrafficBody.HasManyUnits(body) ? await AssignManyAsync(writer, body) : await AssignOneAsync(writer, body);

    public async ValueTask<AssignmentReply> AssignOneAsync(ExperimentWriter writer, JsonField body)
    {
        var asker = TrafficBody.ReadUnit(body);
        var assignment = await AssignAsync(writer, asker) ?? writer.Serving!.Incumbent;
        var arm = writer.Design.Arms[assignment.Arm];
        return new(asker.Unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name());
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
            if (writer.TryAssignAtOnce(asker.Unit, asker.Context) is { } assignment)
            {
                results[place] = Answer(writer, asker, assignment);
            }
            else if (text.RefusalOf(asker.Unit) is { } refusal)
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

        var assignments = await writer.RunAsync(
            waiting.ConvertAll(item => item.Asker.Unit),
            (recorder, _) => waiting.ConvertAll(item => Decide(recorder, item.Asker)),
            onlyAssigns: waiting[0].Asker.Enrols
        );
        foreach (var ((place, asker), assignment) in waiting.Zip(assignments))
        {
            results[place] = Answer(writer, asker, assignment);
        }

        return new(results);
    }

    private static Assignment? Decide(Recorder recorder, Asker asker) =>
        asker.Enrols ? recorder.Assign(asker.Unit, asker.Context) : recorder.Look(asker.Unit, asker.Context);

    private AssignmentResult Answer(ExperimentWriter writer, Asker asker, Assignment? answer)
    {
        Count(writer, asker, answer);
        var assignment = answer ?? writer.Serving!.Incumbent;
        var arm = writer.Design.Arms[assignment.Arm];
        return new(asker.Unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name());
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
