using System.CommandLine;
using System.Net;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Cli.Commands;

internal static class CreateCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A definition in JSON, or - for standard input" };
        return new Command("create", "Create an experiment on a running platform.") { file }
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                {
                    using var response = await SendAsync(api, options.GetRequiredValue(file), cancel);
                    var isNew = response.StatusCode == HttpStatusCode.Created;
                    Print.Result(options, await api.ReadAsync<ExperimentState>(response, cancel), state => Show(state, isNew));
                }
            );
    }

    private static void Show(ExperimentState state, bool isNew)
    {
        Console.WriteLine(
            isNew
                ? $"Created {state.Id}. It commits at {IsoTime.Format(state.CommitAt)}."
                : $"{state.Id} exists already as given, and is {state.Phase}."
        );
        foreach (var warning in state.Warnings)
        {
            Print.Note($"Warning: {warning}");
        }
    }

    // The file goes as it was written. With today's defaults filled in, it would differ from what it created earlier.
    private static async Task<HttpResponseMessage> SendAsync(PlatformApi api, string path, CancellationToken cancel)
    {
        var definition = UserFile.ReadJson(path, json =>
        {
            Definition.ReadStored(json);
            return json.Value.Clone();
        });
        try
        {
            return await api.SendAsync(HttpMethod.Post, "experiments", definition, cancel);
        }
        catch (CommandException refusal) when (refusal.Status == (int)HttpStatusCode.BadRequest)
        {
            throw new InvalidInputException(path, refusal.Message);
        }
    }
}
