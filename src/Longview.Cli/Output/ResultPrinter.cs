using Longview.Simulation.Replications;
using Longview.Simulation.Reports;

namespace Longview.Cli.Output;

internal static class ResultPrinter
{
    public static void Show(ScenarioResult scenario)
    {
        Console.WriteLine($"{scenario.Id}: {ResultWording.Setting(scenario)}");
        Print.Table(ResultWording.Header, ResultWording.Rows(scenario, mostArms: 3));
        Console.WriteLine();
    }
}
