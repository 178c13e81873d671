using System.Text.Json;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Simulation.Files;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Import;

internal sealed record RowProblem(int Line, string Status, string Cause);

internal sealed record ImportSummary(
    long Recorded,
    long Duplicate,
    long Early,
    long Late,
    long Unassigned,
    long Refused,
    List<RowProblem> Problems
);

/// <summary>Sends the rows of one file, and notes what became of each.</summary>
internal sealed class Importer(PlatformApi api, string experiment, Design design, LogFacts log)
{
    private readonly Dictionary<string, long> _counts = [];
    private readonly List<RowProblem> _problems = [];
    private readonly LooseNames _arms = new([.. design.Arms.Select(arm => arm.Id)]);

    public async Task<ImportSummary> SendAsync(List<OutcomeRow> rows, CancellationToken cancel)
    {
        using var progress = new ProgressLine();
        foreach (var batch in rows.Chunk(RowsPerBatch()))
        {
            var request = new OutcomeBatchRequest([.. batch.Select(RequestFor).OfType<OutcomeRequest>()]);
            var reply = await api.PostAsync<OutcomeBatchReply>($"{experiment}/outcomes/batch", request, cancel);
            var results = new Queue<OutcomeReply>(reply.Results);
            foreach (var row in batch)
            {
                if (row.Outcome is null)
                {
                    Tally(row, "refused", row.Refusal);
                    continue;
                }

                Note(row, row.Outcome.Unit, results.Dequeue());
            }

            progress.Show($"Sent up to line {Count(batch[^1].Line)}");
        }

        long Of(string status) => _counts.GetValueOrDefault(status);
        return new(Of("recorded"), Of("duplicate"), Of("early"), Of("late"), Of("unassigned"), Of("refused"), _problems);
    }

    // As many as surely fit in a body, with every character escaped.
    private int RowsPerBatch()
    {
        var names = JsonSerializer.Serialize(design.Metrics.Select(metric => metric.Name)).Length;
        var rowBytes = (24 * Limits.NameLength) + names + (32 * design.Metrics.Count) + 192;
        return Math.Clamp(Limits.BodyBytes / rowBytes, 1, 1000);
    }

    private OutcomeRequest? RequestFor(OutcomeRow row) =>
        row.Outcome is { } outcome && log.HasFormerId(row) ? outcome with { Id = row.FormerId } : row.Outcome;

    private void Note(OutcomeRow row, string unit, OutcomeReply reply)
    {
        if (reply.Error is { } error)
        {
            Tally(row, "refused", error.Detail);
        }
        else if (reply.Status is not ("recorded" or "duplicate"))
        {
            var damage = reply.Status == "unassigned" ? IdDamage.Of(unit) : null;
            Tally(row, reply.Status, $"the unit {Quote(unit)} changes no estimate. {damage}".TrimEnd());
        }
        else if (log.HasFormerId(row))
        {
            Tally(
                row,
                reply.Status,
                "an import by release 0.1 sent the same unit and values, and kept nothing else of its row. If this is another "
                    + "outcome, send it with an id of its own: --column id=HEADER."
            );
        }
        else
        {
            Tally(row, reply.Status, problem: null);
        }

        if (
            row.Arm is { } claimed
            && log.ArmOf(unit) is { } logged
            && !_arms.Find(claimed).Any(arm => design.Arms[arm].Id == logged)
        )
        {
            var cause =
                $"the file gives {Quote(unit)} the arm {Quote(claimed)}, but it was assigned {Quote(logged)}, which is what counts.";
            _problems.Add(new(row.Line, "other-arm", cause));
        }
    }

    private void Tally(OutcomeRow row, string status, string? problem)
    {
        _counts[status] = _counts.GetValueOrDefault(status) + 1;
        if (problem is not null)
        {
            _problems.Add(new(row.Line, status, problem));
        }
    }
}
