using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests.Support;

/// <summary>Files that releases wrote, in a folder for each format.</summary>
internal static class Golden
{
    public static string PathOf(string name, int format = 1) =>
        Path.Combine(Sample.Root, "tests", "golden", $"format-{format}", name);

    public static string Unzip(string name, int format = 1)
    {
        using var text = new StreamReader(new GZipStream(File.OpenRead(PathOf(name, format)), CompressionMode.Decompress));
        return text.ReadToEnd();
    }

    /// <summary>What callers and readers are told of an experiment. Asking changes nothing.</summary>
    public static async Task<JsonNode> AnswersAsync(Api api, string id)
    {
        string[] units = ["qa", "login", "stranger", .. Enumerable.Range(0, 50).Select(i => $"u{i % 2}-{i / 2}")];
        var answers = (await api.PostAsync($"{id}/assignments/batch", new { units, enrol = false })).As<AssignmentBatchReply>();
        var state = await api.StateAsync(id);
        return JsonSerializer.SerializeToNode(
            new
            {
                Answers = answers.Results.Select(answer => $"{answer.Unit} {answer.Arm} {answer.Reason}"),
                Arms = state.Arms.Select(arm => new
                {
                    arm.Id,
                    arm.Assigned,
                    arm.Settled,
                    Before = arm.Before.Mean,
                    After = arm.After.Mean,
                }),
                state.Commitment?.Weights,
                state.Head,
                state.Archived,
                PurgedBy = state.Purged?.By,
            }
        )!;
    }

    /// <summary>Runs the real command in another locale and time zone, with the processor's vector instructions off.</summary>
    public static async Task VerifyElsewhereAsync(string path, string lastLine)
    {
        await using var tool = ChildProcess.Longview(
            ["verify", path, "--head", lastLine[^66..^2]],
            "LC_ALL=de_DE.UTF-8",
            "TZ=Asia/Kathmandu",
            "DOTNET_EnableHWIntrinsic=0"
        );
        var result = await tool.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Output + result.Errors);
    }
}
