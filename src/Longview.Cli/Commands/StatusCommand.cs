using System.CommandLine;
using Longview.Cli.Output;
using Longview.Contracts;

namespace Longview.Cli.Commands;

internal static class StatusCommand
{
    public static Command Create()
    {
        var id = new Argument<string?>("ID")
        {
            Description = "An experiment; without one, all are listed",
            Arity = ArgumentArity.ZeroOrOne,
        };
        return new Command("status", "Show an experiment's state, or list the experiments.") { id }
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                {
                    if (options.GetValue(id) is { } experiment)
                    {
                        Print.Result(
                            options,
                            await api.GetAsync<ExperimentState>(PlatformApi.Experiment(experiment), cancel),
                            StatePrinter.Show
                        );
                        return;
                    }

                    Print.Result(options, await ListAllAsync(api, cancel), StatePrinter.ShowAll);
                }
            );
    }

    private static async Task<ExperimentList> ListAllAsync(PlatformApi api, CancellationToken cancel)
    {
        var (states, unreadable) = (new List<ExperimentState>(), new List<UnreadableExperiment>());
        var after = "";
        while (after is not null)
        {
            var page = await api.GetAsync<ExperimentList>($"experiments?after={after}", cancel);
            states.AddRange(page.Experiments);
            unreadable.AddRange(page.Unreadable);
            after = page.Next;
        }

        return new(states, Next: null) { Unreadable = unreadable };
    }
}
