using System.CommandLine;
using System.Text.Json;
using Longview.Cli.Import;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Simulation.Files;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Commands;

internal static class ImportCommand
{
    private const int MostLinesShown = 50;

    public static Command Create()
    {
        var id = new Argument<string>("ID") { Description = "An experiment" };
        var file = new Argument<string>("FILE")
        {
            Description = "CSV with a unit column and one for each metric, or JSON Lines of outcomes",
        };
        var encoding = new Option<string?>("--encoding")
        {
            Description = "The code page of a file that is not Unicode, such as windows-1252",
        };
        var decimalMark = new Option<DecimalMark?>("--decimal")
        {
            Description = "The decimal mark, where the file leaves it open",
        };
        var command = new Command("import", "Send a file of outcomes. Sending it again changes nothing.")
        {
            id,
            file,
            encoding,
            decimalMark,
        }.WithRemoteOptions();
        command.SetAction(
            async (options, cancel) =>
            {
                using var api = PlatformApi.From(options);
                var path = PlatformApi.Experiment(options.GetRequiredValue(id));
                var design = Definition.Read(new((await api.GetAsync<ExperimentState>(path, cancel)).Definition)).Design;
                var rows = new OutcomeFile(
                    options.GetRequiredValue(file),
                    design,
                    options.GetValue(encoding),
                    options.GetValue(decimalMark),
                    Print.Note
                ).Rows();

                var summary = await SendAsync(api, path, rows, RowsPerBatch(design), cancel);
                Print.Result(options, summary, Show);
                return summary.Refused == 0 ? ExitCode.Done : ExitCode.BadInput;
            }
        );
        return command;
    }

    // As many as surely fit in a body, with every character escaped.
    private static int RowsPerBatch(Design design) =>
        Math.Clamp(
            Limits.BodyBytes
                / (
                    (24 * Limits.NameLength)
                    + JsonSerializer.Serialize(design.Metrics.Select(metric => metric.Name)).Length
                    + (32 * design.Metrics.Count)
                    + 64
                ),
            1,
            1000
        );

    private static async Task<Summary> SendAsync(
        PlatformApi api,
        string path,
        IEnumerable<OutcomeRow> rows,
        int batchSize,
        CancellationToken cancel
    )
    {
        using var progress = new ProgressLine();
        var (counts, problems) = (new Dictionary<string, long>(), new List<RowProblem>());
        foreach (var batch in rows.Chunk(batchSize))
        {
            var request = new OutcomeBatchRequest([.. batch.Select(row => row.Outcome).OfType<OutcomeRequest>()]);
            var replies = new Queue<OutcomeReply>(
                (await api.PostAsync<OutcomeBatchReply>($"{path}/outcomes/batch", request, cancel)).Results
            );
            foreach (var row in batch)
            {
                var reply = row.Outcome is null ? null : replies.Dequeue();
                var (status, cause) = reply is { Error: null }
                    ? (reply.Status, null)
                    : ("refused", row.Refusal ?? reply?.Error?.Detail);
                counts[status] = counts.GetValueOrDefault(status) + 1;
                if (status is not ("recorded" or "duplicate"))
                {
                    problems.Add(new(row.Line, status, cause ?? $"the unit {Quote(row.Outcome!.Unit)} changes no estimate."));
                }
            }

            progress.Show($"Sent up to line {Count(batch[^1].Line)}");
        }

        long Of(string status) => counts.GetValueOrDefault(status);
        return new(Of("recorded"), Of("duplicate"), Of("late"), Of("unassigned"), Of("refused"), problems);
    }

    private static void Show(Summary summary)
    {
        foreach (var problem in summary.Problems.OrderBy(problem => problem.Status != "refused").Take(MostLinesShown))
        {
            Console.WriteLine(Printable($"line {problem.Line}: {problem.Status}: {problem.Cause}"));
        }

        if (summary.Problems.Count > MostLinesShown)
        {
            Console.WriteLine($"... and {Count(summary.Problems.Count - MostLinesShown)} more; --json lists them all.");
        }

        Console.WriteLine(
            $"{Count(summary.Recorded)} recorded, {Count(summary.Duplicate)} duplicate, {Count(summary.Late)} late, "
                + $"{Count(summary.Unassigned)} unassigned, {Count(summary.Refused)} refused."
        );
    }

    private sealed record RowProblem(int Line, string Status, string Cause);

    private sealed record Summary(
        long Recorded,
        long Duplicate,
        long Late,
        long Unassigned,
        long Refused,
        List<RowProblem> Problems
    );
}
