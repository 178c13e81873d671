using System.Text;

namespace Longview.Simulation.Files;

/// <summary>Finds names as people type them: in any letter case, with stray spaces, or with accents composed another way.</summary>
/// <param name="joinsWords">Whether, as a last resort, spaces, hyphens and underscores are passed over, so that total_spend finds "Total spend".</param>
public sealed class LooseNames(IReadOnlyList<string> names, bool joinsWords = false)
{
    private readonly ILookup<string, int> _exact = names.Index().ToLookup(name => name.Item.Trim(), name => name.Index);
    private readonly ILookup<string, int> _loose = names.Index().ToLookup(name => Fold(name.Item), name => name.Index);

    internal static IEqualityComparer<string> Comparer { get; } =
        EqualityComparer<string>.Create(
            (one, other) => one == other || Fold(one!) == Fold(other!),
            name => Fold(name).GetHashCode(StringComparison.Ordinal)
        );

    /// <summary>The indices of the names that it matches exactly or, failing that, loosely.</summary>
    public int[] Find(string name)
    {
        int[] found = [.. _exact[name.Trim()].Any() ? _exact[name.Trim()] : _loose[Fold(name)]];
        if (found.Length > 0 || !joinsWords)
        {
            return found;
        }

        return [.. names.Index().Where(other => Join(other.Item) == Join(name)).Select(other => other.Index)];
    }

    private static string Join(string name) => string.Concat(Fold(name).Where(character => character is not (' ' or '_' or '-')));

    /// <summary>Equal for the names that it takes to be one.</summary>
    internal static string Fold(string name)
    {
        var visible = string.Concat(name.EnumerateRunes().Where(rune => rune.Value is not (0xfeff or 0x200b or 0xfffe)));
        return string.Join(
                ' ',
                visible.Normalize(NormalizationForm.FormKC).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            )
            .ToUpperInvariant();
    }
}
