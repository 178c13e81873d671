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
    /// <summary>The answer that needs no enrolment; null for a unit that would have to be enrolled.</summary>
    public async Task<Assignment?> LookAsync(ExperimentWriter writer, string unit) =>
        writer.TryAssignAtOnce(unit) ?? await writer.RunAsync([text.Storable(unit)], (recorder, _) => recorder.Peek(unit));

    public async ValueTask<Assignment> EnrolAsync(ExperimentWriter writer, string unit)
    {
        var assignment =
            writer.TryAssignAtOnce(unit)
            ?? await writer.RunAsync([text.Storable(unit)], (recorder, _) => recorder.Assign(unit), onlyAssigns: true);
        Count(writer, unit, assignment);
        return assignment;
    }

    public async Task<object> AssignOneOrManyAsync(ExperimentWriter writer, JsonField body) =>
        TrafficBody.HasManyUnits(body) ? await AssignManyAsync(writer, body) : await AssignOneAsync(writer, body);

    public async ValueTask<AssignmentReply> AssignOneAsync(ExperimentWriter writer, JsonField body)
    {
        var unit = TrafficBody.ReadUnit(body);
        var assignment = await EnrolAsync(writer, unit);
        var arm = writer.Design.Arms[assignment.Arm];
        return new(unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name());
    }

    public async Task<AssignmentBatchReply> AssignManyAsync(ExperimentWriter writer, JsonField body)
    {
        var batch = TrafficBody.ReadUnits(body);
        var results = new AssignmentResult[batch.Count];
        foreach (var (place, why) in batch.Refused)
        {
            results[place] = new(null, null, null, null, null) { Error = why };
        }

        var waiting = new List<(int Place, string Unit)>();
        foreach (var (place, unit) in batch.Valid)
        {
            if (writer.TryAssignAtOnce(unit) is { } assignment)
            {
                results[place] = Answer(writer, unit, assignment);
            }
            else if (text.RefusalOf(unit) is { } refusal)
            {
                results[place] = new(null, null, null, null, null) { Error = Problems.For(refusal) };
            }
            else
            {
                waiting.Add((place, unit));
            }
        }

        if (waiting.Count == 0)
        {
            return new(results);
        }

        var units = waiting.ConvertAll(item => item.Unit);
        var assignments = await writer.RunAsync(units, (recorder, _) => units.ConvertAll(recorder.Assign), onlyAssigns: true);
        foreach (var ((place, unit), assignment) in waiting.Zip(assignments))
        {
            results[place] = Answer(writer, unit, assignment);
        }

        return new(results);
    }

    private AssignmentResult Answer(ExperimentWriter writer, string unit, Assignment assignment)
    {
        Count(writer, unit, assignment);
        var arm = writer.Design.Arms[assignment.Arm];
        return new(unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name());
    }

    private void Count(ExperimentWriter writer, string unit, Assignment assignment)
    {
        telemetry.CountAssignment(assignment.Reason);
        unlogged.NoteUnit(writer.Design.Id, unit);
        if (writer.Serving?.TurnsAway(unit) == true)
        {
            unlogged.Count(writer.Design.Id, Tallied.TurnedAway);
        }
    }
}
