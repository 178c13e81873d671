using System.Diagnostics;
using Longview.Client;
using Longview.Contracts;
using Microsoft.Extensions.DependencyInjection;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>The .NET client on a committed portfolio, whose answers need a hash: in process, and through HTTP at one connection.</summary>
internal static class ClientBenchmark
{
    private const int Rounds = 5;

    private static readonly string[] Units = [.. Enumerable.Range(0, 1000).Select(number => Rig.Unit(number))];

    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        var (node, other) = (await rig.StartNodeAsync(), await rig.StartNodeAsync());
        var id = await node.CreateAsync(
            """ "commitTo": "portfolio", "rewardAfter": "min(x, y)", "policy": {"name": "uniform"} """
        );
        await node.PlayAsync(id, 300);
        await node.PostAsync($"{id}/commit", new OperationRequest("measured"));
        await using var local = Services(node, inProcess: true);
        await using var remote = Services(node, inProcess: false);
        var client = local.GetRequiredService<LongviewClient>();

        var rounds = new List<(double InProcess, double Http)>();
        while (rounds.Count <= Rounds)
        {
            rounds.Add(
                (await MicrosecondsAsync(client, id), await MicrosecondsAsync(remote.GetRequiredService<LongviewClient>(), id))
            );
        }

        // The first is the warm-up.
        rounds.RemoveAt(0);
        Note("An answer in process", rounds.Select(round => round.InProcess).Median(), "µs");
        Note("The same through HTTP", rounds.Select(round => round.Http).Median(), "µs");
        AtLeast("Times as fast", rounds.Select(round => round.Http / round.InProcess).Median(), 200);

        var slowest = 0.0;
        for (var change = 0; change < 10; change++)
        {
            var arm = change % 2 == 0 ? "b" : "c";
            await other.PostAsync($"{id}/override", new OverrideRequest(arm, "measured"));
            var clock = Stopwatch.StartNew();
            await Eventually.Gives(
                () => client.AssignAsync(id, "u", "none"),
                answer => answer.Reason == "override" && answer.Arm == arm
            );
            slowest = Math.Max(slowest, clock.Elapsed.TotalSeconds);
        }

        AtMost("Seconds for an override on another node to reach the client, slowest of 10", slowest, 2);
    }

    private static async Task<double> MicrosecondsAsync(LongviewClient client, string id)
    {
        var (clock, answers) = (Stopwatch.StartNew(), 0L);
        while (clock.Elapsed.TotalSeconds < Rig.Seconds / 2)
        {
            foreach (var unit in Units)
            {
                answers += (await client.AssignAsync(id, unit, "none")).IsFallback ? 0 : 1;
            }
        }

        return clock.Elapsed.TotalMicroseconds / answers;
    }

    private static ServiceProvider Services(Api node, bool inProcess)
    {
        var services = new ServiceCollection();
        services.AddLongview(options =>
            (options.Url, options.Key, options.AnswerInProcess) = (new(node.Url), Api.AdminKey, inProcess)
        );
        return services.BuildServiceProvider();
    }
}
