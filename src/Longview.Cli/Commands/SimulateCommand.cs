using System.CommandLine;
using Longview.Cli.Output;
using Longview.Core.Input;
using Longview.Simulation.Replications;
using Longview.Simulation.Reports;
using Longview.Simulation.Scenarios;

namespace Longview.Cli.Commands;

internal static class SimulateCommand
{
    public static Command Create()
    {
        var files = new Argument<string[]>("SCENARIO")
        {
            Description = "One or more scenario files",
            Arity = ArgumentArity.OneOrMore,
        };
        var report = new Option<string?>("--report")
        {
            Description = "Also write a self-contained HTML report with charts",
            HelpName = "FILE.html",
        };
        var threads = WholeOption(
            "--threads",
            "How many threads to use [default: all cores]. The results do not depend on it",
            least: 1,
            most: 512
        );
        var replications = WholeOption("--replications", "Overrides the scenarios' own", least: 1, Scenario.MostReplications);
        var delay = WholeOption("--delay", "Overrides the scenarios' own, in units", least: 0, Scenario.MostDelay);
        var seed = new Option<ulong?>("--seed") { Description = "Overrides the scenarios' own" };
        var command = new Command("simulate", "Compare policies by their regret on scenarios.")
        {
            files,
            report,
            replications,
            delay,
            seed,
            threads,
            Print.JsonOption,
        };
        command.SetAction(
            (options, cancel) =>
            {
                // Every file is read, and the report opened, before the long work starts.
                var scenarios = options
                    .GetRequiredValue(files)
                    .Select(Scenario.Load)
                    .Select(scenario =>
                        scenario with
                        {
                            Replications = options.GetValue(replications) ?? scenario.Replications,
                            Delay = options.GetValue(delay) ?? scenario.Delay,
                            Seed = options.GetValue(seed) ?? scenario.Seed,
                        }
                    )
                    .ToList();
                using var page = options.GetValue(report) is { } path
                    ? new OutputFile(path, report.Name, options.GetRequiredValue(files))
                    : null;
                scenarios.SelectMany(scenario => scenario.Notes.Concat(scenario.DataRead)).ToList().ForEach(Print.Note);

                var parallel = new ParallelOptions
                {
                    MaxDegreeOfParallelism = options.GetValue(threads) ?? Environment.ProcessorCount,
                    CancellationToken = cancel,
                };
                var results = Simulate(scenarios, parallel, result => Print.Result(options, result, ResultPrinter.Show));
                page?.Finish(SimulationReport.Render(results));
                return Task.CompletedTask;
            }
        );
        return command;
    }

    private static List<ScenarioResult> Simulate(List<Scenario> scenarios, ParallelOptions parallel, Action<ScenarioResult> show)
    {
        using var progress = new ProgressLine();
        var (done, all) = (
            0L,
            scenarios.Sum(scenario => (double)scenario.Design.UnitsBefore * scenario.Replications * scenario.Policies.Count)
        );
        return scenarios.ConvertAll(scenario =>
        {
            var result = Simulator.Run(scenario, parallel, () =>
            {
                var share = Interlocked.Add(ref done, scenario.Design.UnitsBefore) / all;
                if (progress.IsDue)
                {
                    progress.Show($"{100 * share:0}% simulated, now at {scenario.Design.Id}");
                }
            });
            progress.Clear();
            show(result);
            return result;
        });
    }

    private static Option<int?> WholeOption(string name, string description, int least, int most) =>
        new(name)
        {
            Description = description,
            CustomParser = given =>
            {
                if (int.TryParse(given.Tokens[0].Value, out var number) && number >= least && number <= most)
                {
                    return number;
                }

                given.AddError($"{name} must be a whole number from {least} to {Wording.Count(most)}.");
                return null;
            },
        };
}
