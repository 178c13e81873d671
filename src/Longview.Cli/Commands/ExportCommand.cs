using System.CommandLine;
using System.Text;
using Longview.Cli.Audit;
using Longview.Cli.Output;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var id = new Argument<string>("ID") { Description = "An experiment" };
        var from = new Option<long?>("--from") { Description = "The first seq to write [default: 1]", HelpName = "SEQ" };
        var format = new Option<string>("--format")
        {
            Description = "jsonl: the log; csv: one row for each unit",
            DefaultValueFactory = _ => "jsonl",
        };
        var output = new Option<string?>("--output", "-o")
        {
            Description = "A file, written whole or not at all [default: standard output]",
            HelpName = "FILE",
        };
        format.AcceptOnlyFromAmong("jsonl", "csv");
        return new Command("export", "Write out an experiment's log.") { id, from, format, output }
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                {
                    var isCsv = options.GetValue(format) == "csv";
                    if (isCsv && options.GetValue(from) > 1)
                    {
                        throw new InvalidInputException(from.Name, "cannot be used with csv, whose rows need the whole log.");
                    }

                    using var file = options.GetValue(output) is { } path ? new OutputFile(path, output.Name) : null;
                    var design = isCsv ? await api.GetDesignAsync(options.GetRequiredValue(id), cancel) : null;
                    using var response = await api.SendAsync(
                        HttpMethod.Get,
                        $"{PlatformApi.Experiment(options.GetRequiredValue(id))}/log?from={options.GetValue(from) ?? 1}",
                        null,
                        cancel
                    );
                    await using var log = await response.Content.ReadAsStreamAsync(cancel);
                    var target = file?.Stream ?? Console.OpenStandardOutput();
                    try
                    {
                        await (
                            design is not null
                                ? WriteCsvAsync(log, target, design, withMark: file is not null, cancel)
                                : log.CopyToAsync(target, cancel)
                        );
                    }
                    catch (IOException error)
                    {
                        throw new CommandException($"The export broke off, and is not complete: {error.Message}");
                    }

                    file?.Finish();
                }
            );
    }

    // Without a byte-order mark, Excel takes a file for the local code page. A pipe gets none.
    private static async Task WriteCsvAsync(Stream log, Stream target, Design design, bool withMark, CancellationToken cancel)
    {
        await using var text = new StreamWriter(target, new UTF8Encoding(withMark), bufferSize: 1 << 16, leaveOpen: true);
        var csv = new UnitCsv(text, design);
        using var check = new LogCheck(record =>
        {
            csv.Observe(record);
            return true;
        })
        {
            OpenShelf = ScratchFile.TryOpen,
        };
        await check.ReadAsync(log, cancel);
        check.RequireNoDifference();
        csv.Finish();
    }
}
