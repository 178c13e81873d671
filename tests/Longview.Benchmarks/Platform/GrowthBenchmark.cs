using System.Diagnostics;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>The guide's experiment with a short window, as it grows to millions of settled units, of which a tenth order.</summary>
internal static class GrowthBenchmark
{
    public static Task RunAsync() => GrowAsync([5_000_000]);

    /// <summary>It needs 30 GB of disk.</summary>
    public static Task TenfoldAsync() => GrowAsync([5_000_000, 20_000_000, 50_000_000]);

    /// <summary>The slowest of 20 loads, after one that compiles the page.</summary>
    /// <param name="between">Changes the experiment between loads, so that no cache answers.</param>
    public static async Task<double> PageTimeAsync(Api node, string path, Func<int, Task>? between = null)
    {
        using var browser = new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = new(node.Url) };
        await browser.PostAsync("/sign-in", new FormUrlEncodedContent([new("key", Api.AdminKey)]));
        var times = new List<double>();
        while (times.Count <= 20)
        {
            await (between?.Invoke(times.Count) ?? Task.CompletedTask);
            var clock = Stopwatch.StartNew();
            Assert.Contains("Sign out", await browser.GetStringAsync(path));
            times.Add(clock.Elapsed.TotalMilliseconds);
        }

        return times.Skip(1).Max();
    }

    /// <param name="sizes">The numbers of units at which to measure the rate.</param>
    private static async Task GrowAsync(int[] sizes)
    {
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync();
        await TrafficBenchmark.WarmAsync([node]);
        var id = await Guide.CreateAsync(
            node,
            """ "outcomeWindow": "PT30S", "unitsBefore": 100000000, "unitsAfter": 1000000000 """
        );

        var (filled, probes) = (0, 0L);
        async Task FillAsync(int units)
        {
            const int Step = 100;
            for (; filled < units / Rig.BatchSize; filled += Step)
            {
                await HttpLoad.RunAsync([node], 4, 120, batch => Rig.AssignmentBatch(id, filled + batch), Step);
                await HttpLoad.RunAsync([node], 4, 120, batch => Guide.OrderBatch(id, filled + batch), Step / 10);
            }

            await AllSettledAsync(node, id);
        }

        async Task<double> ThroughputAsync()
        {
            var rates = new List<double>();
            while (rates.Count < 3)
            {
                var first = ++probes * 100_000_000;
                rates.Add(
                    (await HttpLoad.RunAsync([node], 64, Rig.Seconds, number => Rig.Assignment(id, first + number))).PerSecond
                );
            }

            Note($"Assignments a second at {(await node.StateAsync(id)).Settled:N0} settled units", rates.Median());
            return rates.Median();
        }

        await FillAsync(500_000);
        var small = await ThroughputAsync();
        await FillAsync(1_000_000);
        AtMost(
            "Its dashboard page at a million units, slowest of 20, in ms",
            await PageTimeAsync(node, $"/experiments/{id}", number => node.AssignAsync(id, $"page-{number}")),
            300
        );
        AtMost("The same page at an earlier record, in ms", await PageTimeAsync(node, $"/experiments/{id}?seq=1519999"), 300);
        foreach (var size in sizes)
        {
            await FillAsync(size);
            AtMost("Fall in throughput, in %", 100 * (1 - (await ThroughputAsync() / small)), 25);
            AtMost("Peak memory of the server, in MB", Process.GetProcessById(rig.LatestNode.Id).PeakWorkingSet64 / 1e6, 500);
        }

        Note("Database, in bytes a unit", await DatabaseBytesAsync(rig) / (await node.StateAsync(id)).Assigned);

        await rig.LatestNode.KillAsync();
        var clock = Stopwatch.StartNew();
        node = await rig.StartNodeAsync();
        await node.AssignAsync(id, "after-the-restart");
        AtMost("From a restart to the first new assignment, in s", clock.Elapsed.TotalSeconds, 5);
    }

    private static async Task AllSettledAsync(Api node, string id)
    {
        var (state, sinceProgress) = (await node.StateAsync(id), Stopwatch.StartNew());
        while (state.Settled < state.Assigned)
        {
            Assert.True(sinceProgress.Elapsed < TimeSpan.FromMinutes(5), "The windows stopped closing.");
            await Task.Delay(TimeSpan.FromSeconds(1));
            var next = await node.StateAsync(id);
            if (next.Settled > state.Settled)
            {
                sinceProgress.Restart();
            }

            state = next;
        }
    }

    private static async Task<double> DatabaseBytesAsync(Rig rig)
    {
        await using var database = Npgsql.NpgsqlDataSource.Create(rig.ConnectionString);
        return (long)(await database.CreateCommand("select pg_database_size(current_database())").ExecuteScalarAsync())!;
    }
}
