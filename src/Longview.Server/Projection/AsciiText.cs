using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Server.Projection;

/// <summary>
/// Stores text that is not ASCII as <c>["BASE64"]</c> of its UTF-8. A database in a narrow encoding would refuse the view,
/// and that would stall the projection for every experiment. This is a storage format.
/// </summary>
internal sealed class AsciiText : JsonConverter<string>
{
    public override string? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.TokenType == JsonTokenType.StartArray
            ? Encoding.UTF8.GetString(JsonElement.ParseValue(ref reader)[0].GetBytesFromBase64())
            : reader.GetString();

    public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options)
    {
        if (Ascii.IsValid(value))
        {
            writer.WriteStringValue(value);
            return;
        }

        writer.WriteStartArray();
        writer.WriteBase64StringValue(Encoding.UTF8.GetBytes(value));
        writer.WriteEndArray();
    }
}
