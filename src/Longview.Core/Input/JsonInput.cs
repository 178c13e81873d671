using System.Text;
using System.Text.Json;

namespace Longview.Core.Input;

/// <summary>Parses JSON that a user wrote. A syntax error names the field in which it stands.</summary>
public static class JsonInput
{
    /// <summary>Takes any Unicode encoding, comments and trailing commas.</summary>
    public static JsonDocument Parse(ReadOnlyMemory<byte> text)
    {
        var utf8 = TextEncoding.ToUtf8(text);
        try
        {
            return JsonDocument.Parse(utf8, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
        }
        catch (JsonException error)
        {
            throw Explain(utf8.Span, error);
        }
    }

    private static InvalidInputException Explain(ReadOnlySpan<byte> utf8, JsonException error)
    {
        if (utf8.Trim(" \t\r\n"u8).IsEmpty)
        {
            return new("", "Expected JSON, but there is nothing to read.");
        }

        var field = FindBrokenField(utf8, out var stoppedAt);
        var rest = Encoding
            .UTF8.GetString(utf8.Slice(stoppedAt, Math.Min(64, utf8.Length - stoppedAt)))
            .TrimStart(" \t\r\n,:-+".ToCharArray());
        if (
            rest.StartsWith("NaN", StringComparison.OrdinalIgnoreCase)
            || rest.StartsWith("Inf", StringComparison.OrdinalIgnoreCase)
        )
        {
            return new(field, "must be a finite number; NaN and Infinity are not valid JSON.");
        }

        var cause = error.Message.Split(" LineNumber:")[0].Replace("'0x00'", "A NUL character", StringComparison.Ordinal);
        return new(
            field,
            $"The JSON is not valid at line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}. {cause}"
        );
    }

    private static string FindBrokenField(ReadOnlySpan<byte> utf8, out int stoppedAt)
    {
        var reader = new Utf8JsonReader(utf8, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });

        // One entry for each open container: the member being read, or the index of the item.
        var open = new List<(string? Member, int? Index)>();
        stoppedAt = 0;
        try
        {
            while (reader.Read())
            {
                stoppedAt = (int)reader.BytesConsumed;
                switch (reader.TokenType)
                {
                    case JsonTokenType.StartObject or JsonTokenType.StartArray:
                        open.Add((null, reader.TokenType == JsonTokenType.StartArray ? 0 : null));
                        continue;
                    case JsonTokenType.PropertyName:
                        open[^1] = (Encoding.UTF8.GetString(reader.ValueSpan), null);
                        continue;
                    case JsonTokenType.EndObject or JsonTokenType.EndArray:
                        open.RemoveAt(open.Count - 1);
                        break;
                }

                if (open.Count > 0)
                {
                    open[^1] = (null, open[^1].Index + 1);
                }
            }
        }
        catch (JsonException)
        {
            // The same error again: the open containers now say where it is.
        }

        return open.Aggregate("", (path, step) => step.Index is { } index ? $"{path}[{index}]"
            : step.Member is { } member ? JsonField.Join(path, member)
            : path);
    }
}
