using System.Security.Cryptography;
using System.Text.Json;

namespace Longview.Cli.Import;

/// <summary>
/// Ids for the rows of one file that have none. They come from a row's content, so that the file can be sent again, even
/// sorted anew, while two equal rows still count as two. Logs hold these ids, so the way of making them must not change.
/// </summary>
internal sealed class MadeUpIds
{
    public const string FormerPrefix = "import-";

    private readonly Dictionary<string, int> _occurrences = [];

    public string Next(string unit, Dictionary<string, double> metrics, SortedDictionary<string, string> others) =>
        Number(
            "row-",
            new
            {
                unit,
                metrics,
                others,
            }
        );

    /// <summary>As release 0.1 made them, with no regard to a row's other cells.</summary>
    public string NextFormer(string unit, Dictionary<string, double> metrics) => Number(FormerPrefix, new { unit, metrics });

    public static bool IsFirst(string id) => id.EndsWith("-1", StringComparison.Ordinal);

    private string Number<T>(string prefix, T content)
    {
        var stem = prefix + Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(content)), 0, 12);
        var occurrence = _occurrences.GetValueOrDefault(stem) + 1;
        _occurrences[stem] = occurrence;
        return $"{stem}-{occurrence}";
    }
}
