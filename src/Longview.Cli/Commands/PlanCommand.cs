using System.CommandLine;
using Longview.Cli.Output;
using Longview.Core.Input;
using Longview.Simulation.Files;
using Longview.Simulation.Planning;
using Longview.Simulation.Reports;
using Longview.Simulation.Scenarios;

namespace Longview.Cli.Commands;

internal static class PlanCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A definition, whose date may be left out, or a scenario" };
        var theory = new Option<bool>("--theory")
        {
            Description = "Also show the paper's quantities, and the simulation in full",
        };
        var command = new Command("plan", "Say what an experiment will cost and achieve.") { file, theory, Print.JsonOption };
        command.SetAction(
            (options, cancel) =>
            {
                var path = options.GetRequiredValue(file);
                var ((design, scenario), untilTheDate) = UserFile.ReadJson(path, json =>
                    (Planner.Read(json, Path.GetDirectoryName(path) ?? ""), Planner.UntilTheDate(json, DateTimeOffset.UtcNow))
                );
                var plan = scenario is null ? Planner.For(design, untilTheDate, cancel) : Simulate(scenario, cancel);
                Print.Result(options, plan, _ => Show(plan, design.RewardUnit, options.GetValue(theory)));
                return Task.CompletedTask;
            }
        );
        return command;
    }

    private static Plan Simulate(Scenario scenario, CancellationToken cancel)
    {
        scenario.Notes.ToList().ForEach(Print.Note);
        using var progress = new ProgressLine();
        var (done, all) = (0L, (double)scenario.Replications * scenario.Policies.Count);
        return Planner.For(scenario, new() { CancellationToken = cancel }, () =>
            progress.Show($"{100 * Interlocked.Increment(ref done) / all:0}% simulated")
        );
    }

    private static void Show(Plan plan, RewardUnit unit, bool withTheory)
    {
        ShowParagraphs(plan.Summary.Concat(plan.Warnings.Select(warning => $"Warning: {warning}")));
        if (plan.Outlook is { } outlook)
        {
            Print.Table(OutlookWording.Header, OutlookWording.Rows(outlook, unit));
            Console.WriteLine();
        }

        if (withTheory)
        {
            ShowTheory(plan);
        }
    }

    private static void ShowParagraphs(IEnumerable<string> paragraphs)
    {
        foreach (var paragraph in paragraphs)
        {
            Print.Paragraph(paragraph);
            Console.WriteLine();
        }
    }

    private static void ShowTheory(Plan plan)
    {
        ShowParagraphs(plan.Theory);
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
