using System.Diagnostics;
using Longview.Benchmarks.Offline;
using Longview.Contracts;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>What amending a large experiment costs its traffic, the node and the auditor.</summary>
internal static class AmendBenchmark
{
    private const int Batches = 1000;

    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync();
        var id = await node.CreateAsync(""" "unitsBefore": 2000000, "unitsAfter": 20000000 """);
        await LoadAsync(node, id, Batches);
        var small = await node.CreateAsync();
        await LoadAsync(node, small, Batches / 5);
        var plain = await ExportAndVerifyAsync(rig, node, id);

        using var process = Process.GetProcessById(rig.LatestNode.Id);
        var amendment = new { reason = "measured", changes = new { rewardAfter = "y - arm.fee" } };
        Note("The node's peak memory before any amendment", process.PeakWorkingSet64 / 1e6, "MB");
        (await node.PostAsync($"{small}/amend", amendment)).As<ExperimentState>();
        process.Refresh();
        Note("After one at a fifth of the size", process.PeakWorkingSet64 / 1e6, "MB");

        var (peak, time) = (process.PeakWorkingSet64, Stopwatch.StartNew());
        var amending = node.PostAsync($"{id}/amend", amendment);
        var longest = await LongestWaitAsync(node, id, amending);
        Note($"Amending at {(await amending).As<ExperimentState>().Settled:N0} settled units", time.Elapsed.TotalSeconds, "s");
        AtMost("The longest wait for an assignment meanwhile, in seconds", longest.TotalSeconds, 1);
        process.Refresh();
        AtMost("Further growth of the node's peak memory, in MB", (process.PeakWorkingSet64 - peak) / 1e6, 50);
        AtMost("Growth of verify's peak memory, in MB", (await ExportAndVerifyAsync(rig, node, id) - plain) / 1e6, 20);

        time.Restart();
        var asking = node.PostAsync($"{id}/what-if", new WhatIfRequest("fee", -2, 1) { Arm = "a" });
        AtMost(
            "The longest wait for an assignment during a what-if, in seconds",
            (await LongestWaitAsync(node, id, asking)).TotalSeconds,
            1
        );
        AtMost($"A what-if at {(await asking).As<WhatIfReply>().Points.Count} values, in seconds", time.Elapsed.TotalSeconds, 10);
    }

    private static async Task<TimeSpan> LongestWaitAsync(Api node, string id, Task meanwhile)
    {
        var longest = TimeSpan.Zero;
        while (!meanwhile.IsCompleted)
        {
            var wait = Stopwatch.StartNew();
            await node.AssignAsync(id, $"meanwhile-{Guid.NewGuid():N}");
            longest = wait.Elapsed > longest ? wait.Elapsed : longest;
        }

        return longest;
    }

    private static async Task LoadAsync(Api node, string id, int batches)
    {
        await HttpLoad.RunAsync([node], 4, 600, batch => Rig.AssignmentBatch(id, batch), batches);
        await HttpLoad.RunAsync([node], 4, 600, batch => Rig.OutcomeBatch(id, batch), batches);
    }

    private static async Task<double> ExportAndVerifyAsync(Rig rig, Api node, string id)
    {
        await ChildProcess.RunLongviewAsync("export", id, "--output", rig.Folder["log"], "--url", node.Url);
        return (await VerifyBenchmark.VerifyAsync(rig.Folder["log"])).Bytes;
    }
}
