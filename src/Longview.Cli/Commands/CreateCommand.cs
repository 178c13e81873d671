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
                    var definition = UserFile.ReadJson(options.GetRequiredValue(file), Definition.Read);
                    using var response = await api.SendAsync(HttpMethod.Post, "experiments", definition.ToJson(), cancel);
                    Print.Result(options, await api.ReadAsync<ExperimentState>(response, cancel), state =>
                        Console.WriteLine(
                            response.StatusCode == HttpStatusCode.Created
                                ? $"Created {state.Id}. It commits at {IsoTime.Format(state.CommitAt)}."
                                : $"{state.Id} exists already as given, and is {state.Phase}."
                        )
                    );
                }
            );
    }
}
