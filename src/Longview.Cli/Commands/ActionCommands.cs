using System.CommandLine;
using System.Text.Json.Nodes;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Describing;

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
                    Print.Result(options, await api.PostAsync<ExperimentState>(path, body, cancel), Show);
                }
            );
    }

    /// <summary>Adds what gives one member of the body, and returns how to read it.</summary>
    private static Func<ParseResult, JsonNode?> AddMember(Command command, string member) =>
        member switch
        {
            "arm" => AddText(command, "ARM", "--arm", "An arm's id"),
            _ => AddText(command, "DATE", "--commit-at", "The new date, with an offset"),
        };

    private static Func<ParseResult, JsonNode?> AddText(Command command, string name, string alias, string description)
    {
        var argument = new Argument<string?>(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };
        var option = new Option<string?>(alias) { Description = $"The same as {name}", HelpName = name };
        command.Add(argument);
        command.Add(option);
        return options => options.GetValue(option) ?? options.GetValue(argument) ?? throw new InvalidInputException(name, "is required.");
    }

    private static void Show(ExperimentState state)
    {
        if (state.Preview is null)
        {
            StatePrinter.Show(state);
            return;
        }

        StatePrinter.ShowArms(state.Arms);
        foreach (var sentence in ServingWording.Effect(state))
        {
            Print.Paragraph(sentence);
        }

        Console.WriteLine("This is a preview. Nothing was stored.");
    }
}
