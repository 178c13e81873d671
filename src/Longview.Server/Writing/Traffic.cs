using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Api;

namespace Longview.Server.Writing;

/// <summary>Assignments and outcomes, from a caller's JSON to the reply, whichever way they came in.</summary>
internal static class Traffic
{
    public static async ValueTask<AssignmentReply> AssignAsync(this ExperimentWriter writer, string unit) =>
        writer.Reply(unit, await writer.DecideAsync(unit));

    public static async ValueTask<Assignment> DecideAsync(this ExperimentWriter writer, string unit)
    {
        var assignment =
            writer.TryAssignAtOnce(unit)
            ?? await writer.RunAsync([unit], (recorder, _) => recorder.Assign(unit), onlyAssigns: true);
        writer.Telemetry.Assigned(assignment.Reason);
        return assignment;
    }

    /// <summary>A bad item fails alone.</summary>
    public static async Task<AssignmentBatchReply> AssignAsync(this ExperimentWriter writer, List<JsonField> items)
    {
        var results = new AssignmentResult[items.Count];
        var waiting = new List<(int Index, string Unit)>();
        for (var i = 0; i < items.Count; i++)
        {
            try
            {
                var unit = items[i].Identifier();
                if (writer.TryAssignAtOnce(unit) is { } assignment)
                {
                    results[i] = writer.Result(unit, assignment);
                }
                else
                {
                    waiting.Add((i, unit));
                }
            }
            catch (InvalidInputException refusal)
            {
                results[i] = new(null, null, null, null, null) { Error = Problems.For(refusal) };
            }
        }

        if (waiting.Count > 0)
        {
            var units = waiting.ConvertAll(item => item.Unit);
            var assignments = await writer.RunAsync(units, (recorder, _) => units.ConvertAll(recorder.Assign), onlyAssigns: true);
            foreach (var ((index, unit), assignment) in waiting.Zip(assignments))
            {
                results[index] = writer.Result(unit, assignment);
            }
        }

        return new(results);
    }

    /// <exception cref="InvalidInputException">The report does not fit the experiment.</exception>
    /// <exception cref="ConflictException">The unit has reported something else.</exception>
    public static async Task<OutcomeReply> ReportAsync(this ExperimentWriter writer, JsonField json)
    {
        var report = writer.ReadReport(json);
        var status = (await writer.RunAsync([report.Unit], (recorder, _) => recorder.Report(report))).Name();
        writer.Telemetry.Reported(status);
        return new(status);
    }

    /// <summary>A bad item fails alone.</summary>
    public static async Task<OutcomeBatchReply> ReportAsync(this ExperimentWriter writer, List<JsonField> items)
    {
        var results = new OutcomeReply[items.Count];
        var waiting = new List<(int Index, Report Report)>();
        for (var i = 0; i < items.Count; i++)
        {
            try
            {
                waiting.Add((i, writer.ReadReport(items[i])));
            }
            catch (InvalidInputException refusal)
            {
                results[i] = new("refused") { Error = Problems.For(refusal) };
            }
        }

        if (waiting.Count > 0)
        {
            var replies = await writer.RunAsync(waiting.ConvertAll(item => item.Report.Unit), (recorder, _) =>
                waiting.ConvertAll(item => ReportOrConflict(recorder, item.Report))
            );
            foreach (var ((index, _), reply) in waiting.Zip(replies))
            {
                results[index] = reply;
                writer.Telemetry.Reported(reply.Status);
            }
        }

        return new(results);
    }

    private static Report ReadReport(this ExperimentWriter writer, JsonField json) =>
        Report.Read(json.Only("unit", "id", "metrics"), writer.Design);

    private static OutcomeReply ReportOrConflict(Recorder recorder, Report report)
    {
        try
        {
            return new(recorder.Report(report).Name());
        }
        catch (ConflictException conflict)
        {
            return new("conflict") { Error = Problems.For(conflict) };
        }
    }

    private static AssignmentReply Reply(this ExperimentWriter writer, string unit, Assignment assignment)
    {
        var arm = writer.Design.Arms[assignment.Arm];
        return new(unit, arm.Id, arm.Payload, assignment.Probability, assignment.Reason.Name());
    }

    private static AssignmentResult Result(this ExperimentWriter writer, string unit, Assignment assignment)
    {
        writer.Telemetry.Assigned(assignment.Reason);
        var reply = writer.Reply(unit, assignment);
        return new(reply.Unit, reply.Arm, reply.Payload, reply.Probability, reply.Reason);
    }
}
