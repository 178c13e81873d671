using System.Buffers;
using System.Diagnostics;
using Longview.Benchmarks.Platform;
using Longview.Core.Experiments;
using Longview.Core.Log;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Offline;

/// <summary>The real command on RAEC logs, from its start to its exit.</summary>
internal static class VerifyBenchmark
{
    private const int Small = 300_000;

    public static async Task RunAsync()
    {
        using var folder = new ScratchFolder();
        var (small, large) = (await VerifyAsync(folder, Small), await VerifyAsync(folder, 10 * Small));
        Note($"{2 * Small:N0} records", small.Seconds, $"s and {small.Bytes / 1e6:0} MB");
        Note($"{20 * Small:N0} records", large.Seconds, $"s and {large.Bytes / 1e6:0} MB");
        AtLeast("Records a second", 20 * Small / large.Seconds, 300_000);
        AtMost("Time for ten times the log", large.Seconds / small.Seconds, 12);
        AtMost("Bytes for each further unit", (large.Bytes - small.Bytes) / (9 * Small), 100);

        AtLeast("Over release 0.1, on a log of its format", await SpeedOverAsync(EarlierTool.Release, folder, version: 1), 1.7);
        AtLeast("Over release 0.2, on a log of its format", await SpeedOverAsync(EarlierTool.Format2, folder, version: 2), 0.95);
    }

    private static async Task<double> SpeedOverAsync(string commit, ScratchFolder folder, int version)
    {
        var release = await EarlierTool.BuildAsync(commit);
        WriteLog(folder["log"], 10 * Small, version);
        var ratios = new List<double>();
        while (ratios.Count < 5)
        {
            ratios.Add((await VerifyAsync(folder["log"], release)).Seconds / (await VerifyAsync(folder["log"])).Seconds);
        }

        return ratios.Median();
    }

    private static Task<(double Seconds, double Bytes)> VerifyAsync(ScratchFolder folder, int units)
    {
        WriteLog(folder["log"], units, version: 3);
        return VerifyAsync(folder["log"]);
    }

    public static async Task<(double Seconds, double Bytes)> VerifyAsync(string log, string? toolPath = null)
    {
        var (clock, peak) = (Stopwatch.StartNew(), 0L);
        await using var tool = new ChildProcess("dotnet", [toolPath ?? ChildProcess.ToolPath, "verify", log]);
        using var process = Process.GetProcessById(tool.Id);
        for (; !tool.HasExited; await Task.Delay(20))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException)
            {
                // It has just exited.
            }
        }

        Assert.StartsWith("Verified", (await tool.WaitAsync()).Output);
        return (clock.Elapsed.TotalSeconds, peak);
    }

    private static void WriteLog(string path, int units, int version)
    {
        var now = Sample.Date.AddDays(-1);
        var experiment = new Experiment(
            Decide.Creation(
                Sample.Definition(
                    $$""" "unitsBefore": {{units}}, "unitsAfter": {{10L * units}}, "policy": {"name": "raec", "version": {{version}} } """
                ),
                0,
                "admin",
                now
            )
        );
        using var file = File.Create(path);
        using var writer = new RecordWriter(experiment.Design);
        using var chain = new HashChain(LogHead.Empty);
        var (line, random) = (new ArrayBufferWriter<byte>(), new Random(1));
        void Append(LogRecord record)
        {
            line.ResetWrittenCount();
            chain.Add(writer.Body(experiment.Seq, record), line);
            file.Write(line.WrittenSpan);
        }

        Append(experiment.Created);
        for (var number = 0; number < units; number++)
        {
            var recorder = new Recorder(experiment, new UnitBook(experiment.Design), Append);
            recorder.AdvanceTo(now.AddMicroseconds(137L * number));
            var arm = recorder.Assign(Rig.Unit(number)).Arm;
            recorder.Report(
                new(
                    Rig.Unit(number),
                    null,
                    [random.NextDouble() < 0.3 - (0.02 * arm) ? 1 : 0, random.NextDouble() < 0.2 + (0.03 * arm) ? 1 : 0]
                )
            );
        }
    }
}
