using System.CommandLine;
using Longview.Cli.Import;
using Longview.Cli.Output;
using Longview.Core.Definitions;
using Longview.Core.Input;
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
            Description = "CSV or a workbook with a unit column and one for each metric, or JSON Lines of outcomes",
        };
        var (encoding, decimalMark) = (TableOptions.Encoding(), TableOptions.DecimalMark());
        var columns = new Option<string[]>("--column")
        {
            Description = "Which column holds the unit, the id, the arm, the time or a metric. Give it once for each",
            HelpName = "NAME=HEADER",
        };
        var zone = new Option<string?>("--zone")
        {
            Description = "The zone of times that have none, such as UTC or Europe/Berlin",
        };
        var dateOrder = new Option<string?>("--date-order")
        {
            Description = "How to read 01/02/2026, where the file leaves it open",
        };
        dateOrder.AcceptOnlyFromAmong("day-first", "month-first");
        var dropCopies = TableOptions.DropCopies();
        var command = new Command("import", "Send a file of outcomes. Sending it again changes nothing.")
        {
            id,
            file,
            encoding,
            decimalMark,
            columns,
            zone,
            dateOrder,
            dropCopies,
        }.WithRemoteOptions();
        command.SetAction(
            async (options, cancel) =>
            {
                using var api = PlatformApi.From(options);
                var path = PlatformApi.Experiment(options.GetRequiredValue(id));
                var design = await api.GetDesignAsync(options.GetRequiredValue(id), cancel);
                var headers = ReadHeaders(options.GetValue(columns) ?? [], design);
                var settings = new FileSettings(
                    options.GetValue(encoding),
                    options.GetValue(decimalMark),
                    headers,
                    options.GetValue(dateOrder) is { } order ? JsonField.Of(order, dateOrder.Name).Choice<DateOrder>() : null,
                    options.GetValue(zone) is { } name ? Moments.FindZone(name) : null
                );
                var rows = new OutcomeFile(options.GetRequiredValue(file), design, settings, Print.Note).Rows();

                var log = await LogFacts.ReadAsync(api, path, rows, cancel);
                rows = SettleCopies(rows, log, options.GetValue(dropCopies));
                var summary = await new Importer(api, path, design, log).SendAsync(rows, cancel);
                Print.Result(options, summary, Show);
                if (summary is { Unassigned: > 0, Recorded: 0, Duplicate: 0, Early: 0, Late: 0 })
                {
                    throw new InvalidInputException(
                        options.GetRequiredValue(file),
                        $"no row names a unit of this experiment. {IdDamage.OfFile(rows)}"
                    );
                }

                return summary.Refused == 0 ? ExitCode.Done : ExitCode.BadInput;
            }
        );
        return command;
    }

    private static List<OutcomeRow> SettleCopies(List<OutcomeRow> rows, LogFacts log, bool drop)
    {
        var copies = rows.FindAll(row => row.IsCopy);
        if (copies.Count == 0)
        {
            return rows;
        }

        var byArm = copies
            .CountBy(row => log.ArmOf(row.Outcome!.Unit) ?? row.Arm ?? "")
            .Select(arm => $"{Count(arm.Value)} in {(arm.Key == "" ? "no known arm" : Quote(arm.Key))}");
        var fate = drop
            ? "They are left out."
            : "Warning: each counts as one more outcome. Where such rows are mistakes, send the file with --drop-copies.";
        Print.Note($"Found exact copies of earlier rows, from line {copies[0].Line}: {string.Join(", ", byArm)}. {fate}");
        return drop ? rows.FindAll(row => !row.IsCopy) : rows;
    }

    private static Dictionary<string, string> ReadHeaders(string[] pairs, Design design)
    {
        string[] names = ["unit", "id", "arm", "time", .. design.Metrics.Select(metric => metric.Name)];
        var headers = new Dictionary<string, string>();
        foreach (var pair in pairs)
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is not [var name, { Length: > 0 } header])
            {
                throw new InvalidInputException("--column", $"{Quote(pair)} is not of the form NAME=HEADER.");
            }

            if (!headers.TryAdd(JsonField.Of(name, "--column").OneOf(names), header))
            {
                throw new InvalidInputException("--column", $"names {Quote(name)} twice.");
            }
        }

        return headers;
    }

    private static void Show(ImportSummary summary)
    {
        foreach (var problem in summary.Problems.OrderBy(problem => problem.Status != "refused").Take(MostLinesShown))
        {
            Console.WriteLine(Printable($"line {problem.Line}: {problem.Status}: {problem.Cause}"));
        }

        if (summary.Problems.Count > MostLinesShown)
        {
            Console.WriteLine($"... and {Count(summary.Problems.Count - MostLinesShown)} more; --json lists them all.");
        }

        var early = summary.Early > 0 ? $"{Count(summary.Early)} early, " : "";
        Console.WriteLine(
            $"{Count(summary.Recorded)} recorded, {Count(summary.Duplicate)} duplicate, {early}{Count(summary.Late)} late, "
                + $"{Count(summary.Unassigned)} unassigned, {Count(summary.Refused)} refused."
        );
    }
}
