using System.Globalization;
using System.Text;

namespace Longview.Core.Input;

/// <summary>Puts users' text and figures into messages, the same way under every culture.</summary>
public static class Wording
{
    public static string Quote(string text) => $"\"{Printable(Shorten(text, 80))}\"";

    /// <summary>Never cuts a character in half.</summary>
    public static string Shorten(string text, int longest) =>
        text.Length <= longest ? text : $"{text[..(char.IsHighSurrogate(text[longest - 1]) ? longest - 1 : longest)]}...";

    /// <summary>Spells out control characters, so that text cannot drive a terminal or forge a line.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (var character in text)
        {
            if (char.IsControl(character))
            {
                printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}");
            }
            else
            {
                printable.Append(character);
            }
        }

        return printable.ToString();
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>As in "1 unit" and "2,000 units".</summary>
    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Percent(double share) => (share * 100).ToString("0.#", CultureInfo.InvariantCulture) + "%";

    /// <summary>To the second, with its zone.</summary>
    public static string Time(DateTimeOffset time) =>
        time.ToString(
            time.Offset == TimeSpan.Zero ? "yyyy-MM-dd HH:mm:ss 'UTC'" : "yyyy-MM-dd HH:mm:ss 'UTC'zzz",
            CultureInfo.InvariantCulture
        );

    /// <summary>About four significant digits.</summary>
    public static string Figure(double value) =>
        (value + 0.0).ToString(Math.Abs(value) is >= 1000 and < 1e15 ? "N0" : "G4", CultureInfo.InvariantCulture);

    /// <summary>A sentence that offers the known name nearest to a misspelt one, or else the choices.</summary>
    public static string Suggest(string unknown, IReadOnlyCollection<string> known)
    {
        const int MostListed = 16;
        if (known.Count == 0)
        {
            return "There are none.";
        }

        var start = unknown[..Math.Min(unknown.Length, Limits.NameLength)];
        var nearest = known.MinBy(name => EditDistance(start, name))!;
        return EditDistance(start, nearest) <= Math.Max(2, nearest.Length / 2) || known.Count > MostListed
            ? $"Did you mean {Quote(nearest)}?"
            : $"The choices are {string.Join(", ", known.Select(Quote))}.";
    }

    /// <summary>Whether the text is likely a misspelling of the name, or the same words in another case or with other marks between.</summary>
    internal static bool IsAlike(string text, string name)
    {
        static string Letters(string words) => string.Concat(words.Where(char.IsLetterOrDigit));
        static IEnumerable<string> Words(string words) =>
            words.ToUpperInvariant().Split([' ', '_', '-'], StringSplitOptions.RemoveEmptyEntries).Order(StringComparer.Ordinal);

        if (text.Length > 2 * name.Length)
        {
            return false;
        }

        return EditDistance(Letters(text), Letters(name)) <= Math.Min(2, name.Length / 5)
            || Words(text).SequenceEqual(Words(name));
    }

    private static int EditDistance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var character in from)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= to.Length; j++)
            {
                var replace = diagonal + (char.ToUpperInvariant(character) == char.ToUpperInvariant(to[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replace, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }

    /// <summary>Equal for names that differ only in letter case, spaces, invisible characters or Unicode form.</summary>
    internal static string Skeleton(string name)
    {
        var visible = string.Concat(
            name.EnumerateRunes().Where(rune => rune.Value != 0xfffe && Rune.GetUnicodeCategory(rune) != UnicodeCategory.Format)
        );
        return string.Concat(visible.Normalize(NormalizationForm.FormKC).Where(character => !char.IsWhiteSpace(character)))
            .ToUpperInvariant();
    }
}
