using System.Text;
using System.Text.Json.Nodes;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Tests;

/// <summary>A small valid definition, and the means to vary it.</summary>
internal static class Sample
{
    public static readonly DateTimeOffset Date = new(2100, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>The root of the checkout.</summary>
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    /// <param name="changes">JSON members that replace the sample's own; null removes one.</param>
    public static JsonObject Json(string changes = "")
    {
        var sample = JsonNode
            .Parse(
                """
                {
                  "id": "sample",
                  "arms": [{"id": "a", "attributes": {"fee": 0.5}}, {"id": "b", "attributes": {"fee": 0.25}}, {"id": "c", "attributes": {"fee": 0}}],
                  "metrics": {"x": {"min": 0, "max": 1, "default": 0}, "y": {"min": 0, "max": 1, "default": 0}},
                  "rewardBefore": "x",
                  "rewardAfter": "y",
                  "commitAt": "2100-01-01T00:00:00Z",
                  "unitsBefore": 5000,
                  "unitsAfter": 15000,
                  "seed": 7
                }
                """
            )!
            .AsObject();
        return Change(sample, changes);
    }

    public static JsonObject Change(JsonObject json, string changes)
    {
        foreach (var (name, value) in JsonNode.Parse($"{{{changes}}}")!.AsObject())
        {
            json.Remove(name);
            if (value is not null)
            {
                json[name] = value.DeepClone();
            }
        }

        return json;
    }

    public static Definition Definition(string changes = "") =>
        Core.Definitions.Definition.Read(Field(Json(changes).ToJsonString()));

    public static JsonField Field(string json) => new(JsonInput.Parse(Encoding.UTF8.GetBytes(json)).RootElement);

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "Platform.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
