using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Longview.Cli.Audit;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Simulation.Files;
using Longview.Simulation.Reports;

namespace Longview.Cli.Commands;

internal static class WhatIfCommand
{
    public static Command Create()
    {
        var source = new Argument<string>("ID")
        {
            Description = "An experiment, or an exported log, or - for a log on standard input",
        };
        var arm = new Option<string?>("--arm") { Description = "The arm whose attribute varies" };
        var segment = new Option<string?>("--segment") { Description = "The segment whose attribute varies" };
        var attribute = new Option<string>("--attribute")
        {
            Description = "Its name",
            HelpName = "NAME",
            Required = true,
        };
        var from = new Option<string>("--from")
        {
            Description = "The least value",
            HelpName = "X",
            Required = true,
        };
        var to = new Option<string>("--to")
        {
            Description = "The greatest value",
            HelpName = "Y",
            Required = true,
        };
        var command = new Command("what-if", "Find the value of an attribute at which the choice changes.")
        {
            source,
            arm,
            segment,
            attribute,
            from,
            to,
        }.WithRemoteOptions();
        command.SetAction(
            async (options, cancel) =>
            {
                var question = new WhatIfRequest(options.GetRequiredValue(attribute), Number(options, from), Number(options, to))
                {
                    Arm = options.GetValue(arm),
                    Segment = options.GetValue(segment),
                };
                var name = options.GetRequiredValue(source);
                var isLog =
                    File.Exists(name) || !DesignReader.IsExperimentId(name) || name.EndsWith(".jsonl", StringComparison.Ordinal);
                var reply = isLog
                    ? await AskLogAsync(name, question, cancel)
                    : await AskPlatformAsync(options, name, question, cancel);
                Print.Result(options, reply, answer => Show(answer, question.Attribute));
            }
        );
        return command;
    }

    private static double Number(ParseResult options, Option<string> option) =>
        double.TryParse(options.GetValue(option), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : throw new InvalidInputException(option.Name, "must be a number, such as 0.25.");

    private static async Task<WhatIfReply> AskPlatformAsync(
        ParseResult options,
        string id,
        WhatIfRequest question,
        CancellationToken cancel
    )
    {
        using var api = PlatformApi.From(options);
        return await api.PostAsync<WhatIfReply>($"{PlatformApi.Experiment(id)}/what-if", question, cancel);
    }

    private static async Task<WhatIfReply> AskLogAsync(string path, WhatIfRequest question, CancellationToken cancel)
    {
        using var check = new LogCheck { OpenShelf = ScratchFile.TryOpen };
        await check.ReadFileAsync(path, cancel);
        check.RequireNoDifference();
        check.RequireAllRead();
        return SweepDescription.Of(
            check,
            check.Experiment!,
            new(JsonSerializer.SerializeToElement(question, JsonSerializerOptions.Web))
        );
    }

    private static void Show(WhatIfReply reply, string attribute)
    {
        Print.Paragraph(reply.Summary);
        Console.WriteLine();
        Print.Table(
            [Column.Numeric(attribute), "Choice", "Verdict", "Gain over the incumbent"],
            reply.Points.Select(point =>
                new[]
                {
                    SweepDescription.Show(attribute, point.Value),
                    RecordWording.Shares(point.Weights),
                    point.Verdict,
                    ArmTable.Range(point.Gain, new RewardUnit(reply.RewardUnit).Total),
                }
            )
        );
        foreach (var warning in reply.Warnings)
        {
            Print.Paragraph($"Warning: {warning}");
        }
    }
}
