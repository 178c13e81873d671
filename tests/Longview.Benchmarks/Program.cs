using System.Globalization;
using Longview.Benchmarks;
using Longview.Benchmarks.Offline;
using Longview.Benchmarks.Platform;
using Longview.Benchmarks.Regret;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
var benchmarks = new Dictionary<string, Func<Task>>
{
    ["traffic"] = TrafficBenchmark.RunAsync,
    ["recommended"] = RecommendedBenchmark.RunAsync,
    ["storage"] = RecommendedBenchmark.StorageAsync,
    ["client"] = ClientBenchmark.RunAsync,
    ["tracking"] = TrackingBenchmark.RunAsync,
    ["bus"] = BusBenchmark.RunAsync,
    ["growth"] = GrowthBenchmark.RunAsync,
    ["isolation"] = IsolationBenchmark.RunAsync,
    ["windows"] = WindowBenchmark.RunAsync,
    ["amend"] = AmendBenchmark.RunAsync,
    ["control"] = ControlBenchmark.RunAsync,
    ["doubt"] = DoubtBenchmark.RunAsync,
    ["dates"] = DateBenchmark.RunAsync,
    ["verify"] = VerifyBenchmark.RunAsync,
    ["simulate"] = SimulateBenchmark.RunAsync,
    ["adaptive"] = AdaptiveBenchmark.RunAsync,
    ["verdict"] = VerdictBenchmark.RunAsync,
    ["unseen"] = VerdictBenchmark.UnseenAsync,
    ["measured"] = MeasuredBenchmark.RunAsync,
    ["questions"] = QuestionBenchmark.RunAsync,
    ["segments"] = SegmentBenchmark.RunAsync,
    ["regret"] = RegretBenchmark.RunAsync,
    ["drift"] = DriftBenchmark.RunAsync,
    ["lift"] = LiftBenchmark.RunAsync,
    ["growth-tenfold"] = GrowthBenchmark.TenfoldAsync,
};
if (!args.All(benchmarks.ContainsKey))
{
    Console.Error.WriteLine($"Name any of: {string.Join(", ", benchmarks.Keys)}. With no name, all but the last eight run.");
    return 2;
}

foreach (var name in args.Length > 0 ? args : benchmarks.Keys.SkipLast(8))
{
    Console.WriteLine($"\n## {name}\n");
    await benchmarks[name]();
}

return Figures.Misses == 0 ? 0 : 1;
