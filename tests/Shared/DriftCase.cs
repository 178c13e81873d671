using System.Globalization;
using System.Text.Json.Nodes;

namespace Longview.Tests;

/// <summary>A row of drift/expected.tsv: what an independent simulation found for a policy, on a scenario under a shape.</summary>
internal sealed record DriftCase(string Scenario, string Shape, string Policy, double Regret, double StdError, double Wrong)
{
    private static readonly string Folder = Path.Combine(Sample.Root, "examples", "scenarios", "drift");

    public static JsonObject Shapes => JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, "levels.json")))!.AsObject();

    public static List<DriftCase> ReadAll()
    {
        static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
        var rows = File.ReadLines(Path.Combine(Folder, "expected.tsv")).Skip(1).Select(line => line.Split('\t'));
        return [.. rows.Select(row => new DriftCase(row[0], row[1], row[2], Number(row[3]), Number(row[4]), Number(row[5])))];
    }

    /// <summary>A scenario file, from examples/scenarios, with a shape as its drift.</summary>
    public static string Json(string name, string shape)
    {
        var text = File.ReadAllText(Path.Combine(Folder, "..", $"{name}.json"));
        var scenario = JsonNode.Parse(
            text,
            documentOptions: new() { CommentHandling = System.Text.Json.JsonCommentHandling.Skip }
        )!;
        scenario["drift"] = new JsonObject { ["levels"] = Shapes[shape]!.DeepClone() };
        return scenario.ToJsonString();
    }
}
