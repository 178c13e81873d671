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
                Sample
                    .Change(scenario, """ "policies": [{"name": "adaptive", "version": 2}], "replications": 200 """)
                    .ToJsonString()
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
            AssertKept(before.Results, today.Results);
            Console.WriteLine($"  {before.Seconds:0.0} s, and today {today.Seconds:0.0} s");
            ratios.Add(before.Seconds / today.Seconds);
        }

        AtLeast($"adaptive in simulation, over {EarlierTool.FirstVersion2}", ratios.Median(), 2);
    }

    /// <summary>Today's results may have further members.</summary>
    private static void AssertKept(JsonNode? before, JsonNode? today)
    {
        if (before is JsonObject members)
        {
            foreach (var (name, member) in members)
            {
                AssertKept(member, today![name]);
            }
        }
        else if (before is JsonArray items)
        {
            Assert.Equal(items.Count, today!.AsArray().Count);
            foreach (var (item, todaysItem) in items.Zip(today.AsArray()))
            {
                AssertKept(item, todaysItem);
            }
        }
        else
        {
            Assert.Equal(before?.ToJsonString(), today?.ToJsonString());
        }
    }

    private static async Task<(double Seconds, JsonArray Results)> SimulateAsync(string tool, string[] files)
    {
        var clock = Stopwatch.StartNew();
        await using var run = new ChildProcess("dotnet", [tool, "simulate", "--json", "--threads", "1", .. files]);
        var result = await run.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Errors);
        var lines = result.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        return (clock.Elapsed.TotalSeconds, [.. lines.Select(line => JsonNode.Parse(line))]);
    }
}
