using System.Diagnostics;
using Longview.Server.Storage;
using Npgsql;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>What one experiment's or one node's trouble costs the others.</summary>
internal static class IsolationBenchmark
{
    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync();
        await IdleAsync(rig, node);
        await TrafficBenchmark.WarmAsync([node]);
        await LargeRepliesAsync(node, rig.LatestNode.Id);
        await BesideLocksAsync(rig, node);
        await BesideSlowDecisionsAsync(node);
        await FrozenLeaderAsync();
    }

    private static async Task<double> BystanderAsync(Api node)
    {
        var id = await node.CreateAsync();
        return (await HttpLoad.RunAsync([node], connections: 8, 2 * Rig.Seconds, number => Rig.Assignment(id, number))).P99Ms;
    }

    private static async Task IdleAsync(Rig rig, Api node)
    {
        for (var i = 0; i < 50; i++)
        {
            await node.AssignAsync(await node.CreateAsync(""" "outcomeWindow": "P1D" """), "u");
        }

        await using var connection = new NpgsqlConnection(rig.ConnectionString);
        await connection.OpenAsync();
        async Task<long> CountAfterAsync(double seconds)
        {
            await Task.Delay(TimeSpan.FromSeconds(seconds));
            return (long)(await connection.RunAsync(Sql.Command("select txid_snapshot_xmax(txid_current_snapshot())"), default))!;
        }

        // The projection rests after five quiet seconds.
        var before = await CountAfterAsync(10);
        AtMost("Write transactions in 10 idle seconds, with 50 open windows", await CountAfterAsync(10) - before, 0);
    }

    private static async Task LargeRepliesAsync(Api node, int process)
    {
        static double PeakMegabytes(int id)
        {
            using var running = Process.GetProcessById(id);
            return running.PeakWorkingSet64 / 1e6;
        }

        var payload = new string('x', 20_000);
        var id = await node.CreateAsync(
            $$""" "arms": [{"id": "a", "payload": "{{payload}}"}, {"id": "b", "payload": "{{payload}}"}] """
        );
        var before = PeakMegabytes(process);
        await node.PostAsync($"{id}/assignments/batch", new { units = Enumerable.Range(0, 10_000) });
        AtMost("Growth of the node's peak memory in MB, for a reply of 200 MB", PeakMegabytes(process) - before, 50);
    }

    private static async Task BesideLocksAsync(Rig rig, Api node)
    {
        var ids = await Task.WhenAll(Enumerable.Range(0, 30).Select(_ => node.CreateAsync()));
        await using var blocker = new NpgsqlConnection($"{rig.ConnectionString};Pooling=false");
        await blocker.OpenAsync();
        var locks = Sql.Command(
            "select count(pg_advisory_lock($1, hashtext(id))) from unnest($2::text[]) as id",
            (int)LockKind.Writer,
            ids
        );
        await blocker.RunAsync(locks, default);
        var stuck = Task.WhenAll(ids.Select(id => node.PostAsync($"{id}/assignments", new { unit = "u" })));
        AtMost("A bystander's p99 in ms, beside 30 locked experiments", await BystanderAsync(node), 100);
        await blocker.CloseAsync();
        await stuck;
    }

    private static async Task BesideSlowDecisionsAsync(Api node)
    {
        var names = Enumerable.Range(0, 64).Select(metric => $"m{metric}").ToList();
        var arms = string.Join(',', Enumerable.Range(0, 1000).Select(arm => $$"""{"id": "{{arm}}"}"""));
        var metrics = string.Join(',', names.Select(name => $$""" "{{name}}": {"min": 0, "max": 1, "default": 0}"""));
        var reward = string.Join(" + ", names.Select(name => $"sqrt({name})"));
        var definition = Sample.Json(
            $$"""
            "id": "huge", "arms": [{{arms}}], "metrics": { {{metrics}} }, "rewardBefore": "m0", "rewardAfter": "{{reward}}",
            "commitTo": "portfolio", "policy": {"name": "adaptive"}
            """
        );
        var clock = Stopwatch.StartNew();
        var busy = node.PostAsync("", definition)
            .ContinueWith(_ => node.AssignAsync("huge", "u"), TaskScheduler.Default)
            .Unwrap();
        var looks = new List<double>();
        while (!busy.IsCompleted && looks.Count < 10)
        {
            looks.Add(await BystanderAsync(node));
        }

        await busy;
        Note("Creating a portfolio of 1,000 arms and 64 metrics, and one assignment, at most", clock.Elapsed.TotalSeconds, "s");
        AtMost("A bystander's p99 in ms meanwhile, worst of its runs", looks.Max(), 100);
    }

    private static async Task FrozenLeaderAsync()
    {
        await using var rig = await Rig.StartAsync();
        await using var connection = new NpgsqlConnection(rig.ConnectionString);
        await connection.OpenAsync();
        async Task WriteAndSeeProjectedAsync(Api node)
        {
            const string Query = """
                select exists (select from longview.mt_event_progression
                    where name = 'experiments:All' and last_seq_id >= (select max(seq_id) from longview.mt_events))
                """;
            await node.AssignAsync(await node.CreateAsync(), "u");
            await Eventually.Gives(() => connection.RunAsync(Sql.Command(Query), default), isProjected => isProjected is true);
        }

        await WriteAndSeeProjectedAsync(await rig.StartNodeAsync());
        var leader = rig.LatestNode;
        var other = await rig.StartNodeAsync();
        await WriteAndSeeProjectedAsync(other);

        await leader.SignalAsync("STOP");
        var clock = Stopwatch.StartNew();
        await WriteAndSeeProjectedAsync(other);
        AtMost(
            "Seconds from freezing the projection's leader until the other node has projected a write",
            clock.Elapsed.TotalSeconds,
            15
        );
        await leader.KillAsync();
    }
}
