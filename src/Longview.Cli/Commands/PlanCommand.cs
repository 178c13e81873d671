using System.CommandLine;
using Longview.Cli.Output;
using Longview.Core.Input;
using Longview.Simulation.Files;
using Longview.Simulation.Planning;
using Longview.Simulation.Reports;

namespace Longview.Cli.Commands;

internal static class PlanCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A definition, whose date may be left out, or a scenario" };
        var command = new Command("plan", "Say what an experiment will cost and achieve.") { file, Print.JsonOption };
        command.SetAction(
            (options, cancel) =>
            {
                var path = options.GetRequiredValue(file);
                Print.Result(options, MakePlan(path, cancel), Show);
                return Task.CompletedTask;
            }
        );
        return command;
    }

    private static Plan MakePlan(string path, CancellationToken cancel)
    {
        var ((design, scenario), untilTheDate) = UserFile.ReadJson(
            path,
            json => (Planner.Read(json, Path.GetDirectoryName(path) ?? ""), Planner.UntilTheDate(json, DateTimeOffset.UtcNow))
        );
        if (scenario is null)
        {
            return DesignPlanner.For(design, untilTheDate);
        }

        scenario.Notes.ToList().ForEach(Print.Note);
        using var progress = new ProgressLine();
        var (done, all) = (0L, (double)scenario.Replications * scenario.Policies.Count);
        return Planner.For(scenario, new() { CancellationToken = cancel }, () =>
            progress.Show($"{100 * Interlocked.Increment(ref done) / all:0}% simulated")
        );
    }

    private static void Show(Plan plan)
    {
        foreach (var paragraph in plan.Summary.Concat(plan.Warnings.Select(warning => $"Warning: {warning}")))
        {
            Print.Paragraph(paragraph);
            Console.WriteLine();
        }

        if (plan.Epochs.Count > 0)
        {
            Print.Table(
                [
                    "Stage",
                    Column.Numeric("Epoch"),
                    Column.Numeric("Units per arm"),
                    Column.Numeric("Drops an arm that trails by"),
                ],
                plan.Epochs.Select(epoch =>
                    new[]
                    {
                        epoch.Reward == "after" ? "reserving" : "earning",
                        $"{epoch.Number}",
                        Wording.Count(epoch.UnitsPerArm),
                        Wording.Figure(epoch.Threshold),
                    }
                )
            );
        }

        if (plan is { Simulation: { } simulation, Recommendation: { } recommendation })
        {
            Console.WriteLine();
            ResultPrinter.Show(simulation);
            Print.Paragraph(recommendation);
        }
    }
}
