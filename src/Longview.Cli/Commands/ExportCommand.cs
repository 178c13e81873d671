using System.CommandLine;
using System.Text;
using Longview.Cli.Audit;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Describing;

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
        var withIds = new Option<bool>("--with-ids")
        {
            Description = "In csv, callers' ids in place of tokens. It needs an admin's key",
        };
        format.AcceptOnlyFromAmong("jsonl", "csv");
        return new Command("export", "Write out an experiment's log.") { id, from, format, withIds, output }
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                {
                    var isCsv = options.GetValue(format) == "csv";
                    if (isCsv && options.GetValue(from) > 1)
                    {
                        throw new InvalidInputException(from.Name, "cannot be used with csv, whose rows need the whole log.");
                    }

                    if (!isCsv && options.GetValue(withIds))
                    {
                        throw new InvalidInputException(
                            withIds.Name,
                            "needs --format csv. The log itself must stay as it was written."
                        );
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

                    // After the log's end is fixed, so that every unit in it has its id.
                    var ids = options.GetValue(withIds) ? await ReadIdsAsync(api, options.GetRequiredValue(id), cancel) : [];
                    var target = file?.Stream ?? Console.OpenStandardOutput();
                    try
                    {
                        await (
                            design is not null
                                ? WriteCsvAsync(log, target, design, ids, withMark: file is not null, cancel)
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

    private static async Task<Dictionary<string, string>> ReadIdsAsync(PlatformApi api, string id, CancellationToken cancel) =>
        (await api.GetAsync<List<UnitIdState>>($"{PlatformApi.Experiment(id)}/ids", cancel)).ToDictionary(
            unit => unit.Token,
            unit => unit.Id
        );

    // Without a byte-order mark, Excel takes a file for the local code page. A pipe gets none.
    private static async Task WriteCsvAsync(
        Stream log,
        Stream target,
        Design design,
        Dictionary<string, string> ids,
        bool withMark,
        CancellationToken cancel
    )
    {
        await using var text = new StreamWriter(target, new UTF8Encoding(withMark), bufferSize: 1 << 16, leaveOpen: true);
        var csv = new UnitCsv(text, design, ids);
        using var check = csv.NewCheck();
        await check.ReadAsync(log, cancel);
        check.RequireNoDifference();
        csv.Finish();
    }
}
