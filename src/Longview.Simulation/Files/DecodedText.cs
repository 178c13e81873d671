using System.Text;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>A text file's characters, or a workbook's sheet as CSV.</summary>
/// <param name="IsGuess">The file is in an unnamed code page, so characters outside ASCII may be wrong.</param>
public sealed record DecodedText(string Text, bool IsGuess)
{
    // Western, Central European, Cyrillic, Greek, Turkish, Baltic, Hebrew, Arabic, Thai, East Asian, Mac and DOS.
    private static readonly int[] CodePages =
    [
        1252,
        1250,
        1251,
        1253,
        1254,
        1257,
        1255,
        1256,
        874,
        932,
        936,
        949,
        950,
        10000,
        850,
        866,
    ];

    static DecodedText() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <param name="encodingName">The user's word on the encoding. A byte-order mark outranks it.</param>
    /// <param name="expected">Names that the text should hold. If it is not Unicode, the code page that shows most of them is taken.</param>
    /// <exception cref="InvalidInputException">It is not text.</exception>
    public static DecodedText Read(string path, string? encodingName, IEnumerable<string> expected) =>
        Read(path, encodingName, expected, arms: null);

    internal static DecodedText Read(string path, string? encodingName, IEnumerable<string> expected, ArmSheets? arms)
    {
        var bytes = UserFile.ReadBytes(path);
        if (Workbook.StartsLikeOne(bytes))
        {
            return new(Workbook.ToCsv(path, bytes, [.. expected], arms), IsGuess: false);
        }

        var decoded = Decode(path, bytes, encodingName, expected);
        var text = decoded.Text.TrimEnd('\u001a', '\0');
        return text.IndexOf('\0') is var nul and >= 0
            ? throw new InvalidInputException(
                $"{path}, line {text.AsSpan(0, nul).Count('\n') + 1}",
                "holds a NUL character: the file is damaged, or is not text."
            )
            : decoded with
            {
                Text = text,
            };
    }

    private static DecodedText Decode(string path, byte[] bytes, string? encodingName, IEnumerable<string> expected)
    {
        var (unicode, markLength) = TextEncoding.Detect(bytes);
        var encoding = encodingName is not null && markLength == 0 ? Named(encodingName) : unicode;
        try
        {
            return new(encoding.GetString(bytes.AsSpan(markLength)), IsGuess: false);
        }
        catch (DecoderFallbackException error) when (encodingName is not null || markLength > 0 || unicode is not UTF8Encoding)
        {
            throw new InvalidInputException(
                path,
                $"is not valid {encoding.WebName.ToUpperInvariant()} near byte {error.Index + markLength + 1}."
            );
        }
        catch (DecoderFallbackException)
        {
            string[] telling = [.. expected.Where(name => !Ascii.IsValid(name))];
            var readings = CodePages
                .Take(telling.Length == 0 ? 1 : CodePages.Length)
                .Select(page => Encoding.GetEncoding(page).GetString(bytes));
            return new(
                readings.MaxBy(text => telling.Count(name => text.Contains(name, StringComparison.OrdinalIgnoreCase)))!,
                IsGuess: true
            );
        }
    }

    private static Encoding Named(string name)
    {
        try
        {
            return Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InvalidInputException(
                "encoding",
                $"{Wording.Quote(name)} is not known. Use a name such as utf-8, windows-1252 or shift_jis."
            );
        }
    }
}
