using Longview.Contracts;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>The relay under full HTTP load, into a durable queue.</summary>
internal static class BusBenchmark
{
    public static async Task RunAsync()
    {
        await using var rabbit = new TestRabbit();
        await rabbit.InitializeAsync();
        await using var amqp = await rabbit.ConnectAsync();
        var queue = await amqp.SubscribeAsync(nameof(RecordsLogged));
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync($"LONGVIEW_RABBITMQ={rabbit.Address}");
        await TrafficBenchmark.WarmAsync([node]);

        var id = await node.CreateAsync();
        var load = HttpLoad.RunAsync([node], 64, 4 * Rig.Seconds, number => Rig.Assignment(id, number));
        var looks = new List<PlatformHealth>();
        for (; !load.IsCompleted; await Task.Delay(200))
        {
            looks.Add((await node.GetAsync("/v1/platform")).As<PlatformHealth>());
        }

        Note("Assignments a second, with the relay", (await load).PerSecond);
        Note("Messages in the queue", await amqp.CountAsync(queue));
        Note("Greatest projection lag", looks.Max(look => look.ProjectionLagSeconds ?? double.PositiveInfinity), "s");
        AtMost("Greatest relay lag in s", looks.Max(look => look.RelayLagSeconds ?? double.PositiveInfinity), 1);
    }
}
