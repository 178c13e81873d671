using System.CommandLine;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Simulation.Files;

namespace Longview.Cli.Commands;

/// <summary>A command for each of an operator's actions.</summary>
internal static class ActionCommands
{
    public static IEnumerable<Command> All() => Actions.All.Select(Create);

    private static Command Create(OperatorVerb verb)
    {
        var id = new Argument<string>("ID") { Description = "An experiment" };
        var reason = new Option<string?>("--reason") { Description = "Why. It goes into the log for good" };
        var preview = new Option<bool>("--preview") { Description = "Show the effect, and store nothing" };
        var command = new Command(verb.Verb, $"{verb.Title}. {verb.Effect}") { id, reason, preview };
        var members = verb.Members.ToDictionary(member => member, member => AddMember(command, member));
        var yes = new Option<bool>("--yes") { Description = "Do not ask first" };
        var asksFirst = verb.Verb == "purge";
        if (asksFirst)
        {
            command.Add(yes);
        }

        return command
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                {
                    var body = new JsonObject { ["reason"] = options.GetValue(reason), ["preview"] = options.GetValue(preview) };
                    if (body["reason"] is null && !options.GetValue(preview))
                    {
                        throw new InvalidInputException(reason.Name, "is required.");
                    }

                    foreach (var (member, read) in members)
                    {
                        body[member] = read(options);
                    }

                    var path = $"{PlatformApi.Experiment(options.GetRequiredValue(id))}/{verb.Verb}";
                    if (asksFirst && !options.GetValue(preview) && !options.GetValue(yes))
                    {
                        await ConfirmAsync(await api.PostAsync<ExperimentState>(path, new { preview = true }, cancel), cancel);
                    }

                    Print.Result(options, await api.PostAsync<ExperimentState>(path, body, cancel), Show);
                }
            );
    }

    private static async Task ConfirmAsync(ExperimentState previewed, CancellationToken cancel)
    {
        Print.Note(string.Join(' ', previewed.Preview?.Effects ?? []));
        Print.Note("Type yes to go on.");
        var answer = await Task.Run(Console.ReadLine, cancel).WaitAsync(cancel);
        if (!"yes".Equals(answer?.Trim(), StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidInputException("--yes", "is required, or the answer yes. Nothing was deleted.");
        }
    }

    /// <summary>Adds what gives one member of the body, and returns how to read it.</summary>
    private static Func<ParseResult, JsonNode?> AddMember(Command command, string member) =>
        member switch
        {
            "arm" => AddText(command, "ARM", "--arm", "An arm's id"),
            "changes" => AddChanges(command),
            "units" => AddUnits(command),
            _ => AddText(command, "DATE", "--commit-at", "The new date, with an offset"),
        };

    private static Func<ParseResult, JsonNode?> AddText(Command command, string name, string alias, string description)
    {
        var argument = new Argument<string?>(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };
        var option = new Option<string?>(alias) { Description = $"The same as {name}", HelpName = name };
        command.Add(argument);
        command.Add(option);
        return options =>
            options.GetValue(option) ?? options.GetValue(argument) ?? throw new InvalidInputException(name, "is required.");
    }

    private static Func<ParseResult, JsonNode?> AddChanges(Command command)
    {
        var read = AddText(
            command,
            "CHANGES",
            "--changes",
            "Members of a definition: JSON, a file of it, or - for standard input"
        );
        static JsonNode? Copy(JsonField json)
        {
            DesignReader.RequireStorable(json, depthLeft: 40);
            return JsonSerializer.SerializeToNode(json.Value);
        }

        return options =>
        {
            var given = (string)read(options)!;
            if (!given.TrimStart().StartsWith('{'))
            {
                return UserFile.ReadJson(given, Copy);
            }

            using var document = JsonInput.Parse(Encoding.UTF8.GetBytes(given));
            return Copy(new(document.RootElement));
        };
    }

    private static Func<ParseResult, JsonNode?> AddUnits(Command command)
    {
        var units = new Argument<string[]>("UNIT") { Description = "The units' ids" };
        var file = new Option<string?>("--file") { Description = "A table or workbook with a column called unit" };
        var encoding = TableOptions.Encoding();
        command.Add(units);
        command.Add(file);
        command.Add(encoding);
        return options =>
        {
            string[] all =
            [
                .. options.GetValue(units) ?? [],
                .. options.GetValue(file) is { } path ? ReadUnits(path, options.GetValue(encoding)) : [],
            ];
            return all.Length > 0
                ? JsonSerializer.SerializeToNode(all)
                : throw new InvalidInputException(units.Name, "name at least one, or give --file.");
        };
    }

    private static IEnumerable<string> ReadUnits(string path, string? encoding)
    {
        var text = DecodedText.Read(path, encoding, ["unit"]);
        var table = Table.Parse(path, text.Text, ["unit"]);
        var column = table.Column("unit").GetValueOrDefault();
        foreach (var row in table.Rows())
        {
            var isInDoubt = text.IsGuess && !Ascii.IsValid(row[column]);
            if (row.Fault is not null || isInDoubt)
            {
                throw new InvalidInputException(
                    table.Where(row.Line),
                    row.Fault ?? "is in an unknown code page. Name it with --encoding."
                );
            }

            yield return row[column];
        }
    }

    private static void Show(ExperimentState state)
    {
        if (state.Preview is null)
        {
            StatePrinter.ShowCommitted(state);
            return;
        }

        StatePrinter.ShowArms(state.Arms, ArmTable.UnitOf(state), state.Commitment ?? state.Leading);
        foreach (var sentence in ServingWording.Effect(state))
        {
            Print.Paragraph(sentence);
        }

        Console.WriteLine("This is a preview. Nothing was stored.");
    }
}
