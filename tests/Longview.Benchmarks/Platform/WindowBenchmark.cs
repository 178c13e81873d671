using System.Diagnostics;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>A million units are loaded in batches as fast as they go, so their windows close as fast. One caller keeps asking.</summary>
internal static class WindowBenchmark
{
    private const int Batches = 1000;
    private const int WindowSeconds = 40;

    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync();
        var id = await LoadAsync(node);
        AtMost("The longest wait while a million windows close, in seconds", await LongestWaitAsync(node, id), 1);

        // The worst case: all are overdue at once.
        id = await LoadAsync(node);
        await rig.LatestNode.KillAsync();
        await Task.Delay(TimeSpan.FromSeconds(WindowSeconds));
        node = await rig.StartNodeAsync();
        var first = Stopwatch.StartNew();
        await node.AssignAsync(id, "first");
        AtMost("A new node's first answer in seconds, after an outage in which they all fell due", first.Elapsed.TotalSeconds, 1);
        AtMost("The longest wait from then on, in seconds", await LongestWaitAsync(node, id), 1);
    }

    private static async Task<string> LoadAsync(Api node)
    {
        var id = await node.CreateAsync($""" "outcomeWindow": "PT{WindowSeconds}S", "unitsBefore": 2000000 """);
        var load = await HttpLoad.RunAsync([node], 4, 600, batch => Rig.AssignmentBatch(id, batch), Batches);
        Note("Loaded in", Batches / load.PerSecond, "s");
        return id;
    }

    private static async Task<double> LongestWaitAsync(Api node, string id)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(WindowSeconds + 180));
        var closing = WaitUntilClosedAsync(node, id, limit.Token);
        var longest = 0.0;
        for (var unit = 0; !closing.IsCompleted; unit++)
        {
            var clock = Stopwatch.StartNew();
            await node.AssignAsync(id, $"meanwhile-{unit}");
            longest = Math.Max(longest, clock.Elapsed.TotalSeconds);
            await Task.Delay(20);
        }

        await closing;
        return longest;
    }

    private static async Task WaitUntilClosedAsync(Api node, string id, CancellationToken limit)
    {
        while ((await node.StateAsync(id)).Settled < Batches * Rig.BatchSize)
        {
            await Task.Delay(TimeSpan.FromSeconds(2), limit);
        }
    }
}
