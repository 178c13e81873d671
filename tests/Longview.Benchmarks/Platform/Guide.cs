using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Benchmarks.Platform;

/// <summary>The experiment that the guide recommends, and its traffic.</summary>
internal static class Guide
{
    private static int _created;

    /// <param name="changes">Members to replace, such as those that an earlier release lacks.</param>
    public static async Task<string> CreateAsync(Api node, string changes = "")
    {
        var page = await File.ReadAllTextAsync(Path.Combine(Sample.Root, "docs", "guide.md"));
        var definition = Sample.Change(JsonNode.Parse(page.Split("<<'END'")[1].Split("\nEND")[0])!.AsObject(), changes);
        var id = $"shipping-{Interlocked.Increment(ref _created)}";
        definition["id"] = id;
        definition["metrics"]!["spend"]!["event"] = id;
        return (await node.PostAsync("", definition)).As<ExperimentState>().Id;
    }

    public static (string, string?) OrderBatch(string id, long batch) =>
        (
            $"/v1/experiments/{id}/outcomes/batch",
            $$"""{"outcomes":[{{Rig.Join(batch, number => $$$"""{"unit":"{{{Rig.Unit(number)}}}","id":"order-{{{number}}}","metrics":{"spend":{{{number % 90}}}.5}}""")}}]}"""
        );

    /// <summary>Of every 20 requests, 11 are new units, 5 are units that return, 1 is a login and 3 are tracked orders.</summary>
    public static (string, string?) Mixed(string id, int number)
    {
        var (fresh, kind) = (number / 20 * 11, number % 20);
        var earlier = Math.Max(0, fresh - 200 - kind);
        return kind switch
        {
            < 11 => Rig.Assignment(id, fresh + kind),
            < 16 => Rig.Assignment(id, earlier / (kind - 10)),
            16 => ($"/v1/experiments/{id}/assignments", $$"""{"unit":"user-{{number}}","formerId":"{{Rig.Unit(earlier)}}"}"""),
            _ => (
                "/v1/track",
                $$$"""{"userId":"{{{Rig.Unit(earlier)}}}","event":"{{{id}}}","messageId":"{{{number}}}","properties":{"revenue":{{{number % 90}}}}}"""
            ),
        };
    }
}
