using System.Diagnostics;
using Longview.Contracts;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>How promptly the saga commits with no traffic, and what a thousand experiments cost.</summary>
internal static class DateBenchmark
{
    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync();
        async Task<double> LatenessAsync(string id) =>
            await node.WaitForAsync(id, state => state.Commitment is not null) is { Commitment: { } commitment } state
                ? (commitment.At - state.CommitAt).TotalSeconds
                : double.PositiveInfinity;

        var spread = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(i => node.CreateAsync(commitAt: DateTimeOffset.UtcNow.AddSeconds(4 + (0.23 * i))))
        );
        await Task.Delay(TimeSpan.FromSeconds(9));
        AtMost("Latest of 20 commitments, in s after its date", (await Task.WhenAll(spread.Select(LatenessAsync))).Max(), 2);

        var date = DateTimeOffset.UtcNow.AddSeconds(25);
        await Parallel.ForAsync(0, 1000, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (_, _) =>
            await node.PlayAsync(await node.CreateAsync(commitAt: date), 10)
        );
        Note("The overview with 1,000 experiments, slowest of 20", await GrowthBenchmark.PageTimeAsync(node, "/"), "ms");
        await Task.Delay(date - DateTimeOffset.UtcNow + TimeSpan.FromSeconds(8));
        var together = (await node.GetAsync("?limit=1000"))
            .As<ExperimentList>()
            .Experiments.Where(state => state.CommitAt > date.AddSeconds(-1))
            .ToList();
        Note(
            "Latest of 1,000 commitments that share one date",
            together.Max(state => (state.Commitment?.At - state.CommitAt)?.TotalSeconds ?? double.PositiveInfinity),
            "s after it"
        );

        var overdue = await node.CreateAsync(commitAt: DateTimeOffset.UtcNow.AddSeconds(1));
        await rig.LatestNode.KillAsync();
        await Task.Delay(TimeSpan.FromSeconds(2));
        node = await rig.StartNodeAsync();
        var clock = Stopwatch.StartNew();
        await LatenessAsync(overdue);
        AtMost("An overdue commitment, in s after the node listens", clock.Elapsed.TotalSeconds, 2);
    }
}
