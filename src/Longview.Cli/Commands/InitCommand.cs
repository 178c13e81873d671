using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using Longview.Cli.Output;
using Longview.Core.Input;
using Longview.Simulation.Scenarios;

namespace Longview.Cli.Commands;

internal static class InitCommand
{
    private static readonly JsonSerializerOptions ForEditing = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.Create(UnicodeRanges.All),
    };

    public static Command Create()
    {
        var file = new Argument<string>("FILE")
        {
            Description = "Past results in CSV or a workbook, with a row for each unit or event",
        };
        var arm = new Option<string>("--arm-column") { Description = "The header of the arms", DefaultValueFactory = _ => "arm" };
        var unit = new Option<string?>("--unit-column") { Description = "The header of the units, if one may have several rows" };
        var segment = new Option<string?>("--segment-column")
        {
            Description = "The header of the markets, or other segments, that may each get their own arm",
        };
        var (encoding, decimalMark) = (TableOptions.Encoding(), TableOptions.DecimalMark());
        var dropCopies = TableOptions.DropCopies();
        var emptyCells = new Option<string?>("--empty-cells")
        {
            Description = "What an empty cell means [default: unknown in a column that has few, else zero]",
        };
        emptyCells.AcceptOnlyFromAmong("zero", "unknown");
        var command = new Command("init", "Print a scenario drafted from past results.")
        {
            file,
            arm,
            unit,
            segment,
            encoding,
            decimalMark,
            emptyCells,
            dropCopies,
        };
        command.SetAction(options =>
        {
            var results = new PastResults(
                options.GetRequiredValue(file),
                options.GetRequiredValue(arm),
                options.GetValue(unit),
                options.GetValue(encoding),
                options.GetValue(decimalMark)
            )
            {
                SegmentColumn = options.GetValue(segment),
                EmptyIsUnknown = options.GetValue(emptyCells) is { } meaning ? meaning == "unknown" : null,
                DropCopies = options.GetValue(dropCopies),
            };
            if (results.Path == "-")
            {
                throw new InvalidInputException("FILE", "cannot be standard input, because the scenario must name it.");
            }

            Console.WriteLine(ScenarioDraft.From(results, Print.Note).ToJsonString(ForEditing));
        });
        return command;
    }
}
