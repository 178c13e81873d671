using System.Text;

namespace Longview.Core.Input;

/// <summary>Tells the Unicode encodings apart, as editors, spreadsheets and shells save them.</summary>
public static class TextEncoding
{
    // UTF-32 comes first, because its little-endian mark begins with UTF-16's.
    private static readonly Encoding[] Marked =
    [
        new UTF32Encoding(bigEndian: false, byteOrderMark: true, throwOnInvalidCharacters: true),
        new UTF32Encoding(bigEndian: true, byteOrderMark: true, throwOnInvalidCharacters: true),
        new UnicodeEncoding(bigEndian: false, byteOrderMark: true, throwOnInvalidBytes: true),
        new UnicodeEncoding(bigEndian: true, byteOrderMark: true, throwOnInvalidBytes: true),
        new UTF8Encoding(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: true),
    ];

    /// <summary>By the byte-order mark, else by the zero bytes of UTF-16, else UTF-8. The encoding throws on invalid bytes.</summary>
    public static (Encoding Encoding, int MarkLength) Detect(ReadOnlySpan<byte> start)
    {
        foreach (var encoding in Marked)
        {
            if (start.StartsWith(encoding.Preamble))
            {
                return (encoding, encoding.Preamble.Length);
            }
        }

        return (
            start switch
            {
                [not 0, 0, not 0, 0, ..] => Marked[2],
                [0, not 0, 0, not 0, ..] => Marked[3],
                _ => Marked[4],
            },
            0
        );
    }

    /// <summary>UTF-8 passes through unchecked, less its mark.</summary>
    /// <exception cref="InvalidInputException">The text is broken UTF-16 or UTF-32.</exception>
    public static ReadOnlyMemory<byte> ToUtf8(ReadOnlyMemory<byte> text)
    {
        var (encoding, markLength) = Detect(text.Span);
        try
        {
            return encoding is UTF8Encoding
                ? text[markLength..]
                : Encoding.UTF8.GetBytes(encoding.GetString(text.Span[markLength..]));
        }
        catch (DecoderFallbackException)
        {
            throw new InvalidInputException(
                "",
                $"The text starts as {encoding.WebName.ToUpperInvariant()}, but is damaged or cut short."
            );
        }
    }
}
