using System.Globalization;
using Longview.Benchmarks;
using Longview.Benchmarks.Offline;
using Longview.Benchmarks.Platform;
using Longview.Benchmarks.Regret;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
var benchmarks = new Dictionary<string, Func<Task>>
{
    ["traffic"] = TrafficBenchmark.RunAsync,
    ["bus"] = BusBenchmark.RunAsync,
    ["growth"] = GrowthBenchmark.RunAsync,
    ["dates"] = DateBenchmark.RunAsync,
    ["verify"] = VerifyBenchmark.RunAsync,
    ["simulate"] = SimulateBenchmark.RunAsync,
    ["regret"] = RegretBenchmark.RunAsync,
};
if (!args.All(benchmarks.ContainsKey))
{
    Console.Error.WriteLine($"Name any of: {string.Join(", ", benchmarks.Keys)}. With no name, all but regret run.");
    return 2;
}

foreach (var name in args.Length > 0 ? args : benchmarks.Keys.Where(name => name != "regret"))
{
    Console.WriteLine($"\n## {name}\n");
    await benchmarks[name]();
}

return Figures.Misses == 0 ? 0 : 1;
