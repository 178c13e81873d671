using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Longview.Server.Dashboard.Models;

public static class DefinitionText
{
    // The page escapes it as HTML.
    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Of(JsonElement definition, IEnumerable<string> without)
    {
        var json = JsonObject.Create(definition)!;
        foreach (var member in without)
        {
            json.Remove(member);
        }

        return json.ToJsonString(Readable);
    }
}
