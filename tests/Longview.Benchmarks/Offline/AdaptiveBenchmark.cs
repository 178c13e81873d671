using System.Diagnostics;
using System.Text.Json.Nodes;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Offline;

/// <summary>The real command on the suite with only <c>adaptive</c>, on one thread, beside an earlier build that must give the same results.</summary>
internal static class AdaptiveBenchmark
{
    public static async Task RunAsync()
    {
        using var folder = new ScratchFolder();
        string OnlyAdaptive(string path)
        {
            var scenario = JsonNode.Parse(Sample.Field(File.ReadAllText(path)).Value.GetRawText())!.AsObject();
            return folder.Write(
                Path.GetFileName(path),
                Sample.Change(scenario, """ "policies": [{"name": "adaptive"}], "replications": 200 """).ToJsonString()
            );
        }

        var files = Array.ConvertAll(
            Directory.GetFiles(Path.Combine(Sample.Root, "examples", "scenarios", "suite"), "*.json"),
            OnlyAdaptive
        );
        var earlier = await EarlierTool.BuildAsync(EarlierTool.FirstVersion2);
        var ratios = new List<double>();
        while (ratios.Count < 3)
        {
            var (before, today) = (await SimulateAsync(earlier, files), await SimulateAsync(ChildProcess.ToolPath, files));
            Assert.Equal(before.Output, today.Output);
            Console.WriteLine($"  {before.Seconds:0.0} s, and today {today.Seconds:0.0} s");
            ratios.Add(before.Seconds / today.Seconds);
        }

        AtLeast($"adaptive in simulation, over {EarlierTool.FirstVersion2}", ratios.Median(), 2);
    }

    private static async Task<(double Seconds, string Output)> SimulateAsync(string tool, string[] files)
    {
        var clock = Stopwatch.StartNew();
        await using var run = new ChildProcess("dotnet", [tool, "simulate", "--json", "--threads", "1", .. files]);
        var result = await run.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Errors);
        return (clock.Elapsed.TotalSeconds, result.Output);
    }
}
