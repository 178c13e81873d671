using System.Text;

namespace Longview.Simulation.Files;

/// <summary>Finds names as people type them: in any letter case, with stray spaces, or with accents composed another way.</summary>
public sealed class LooseNames(IReadOnlyList<string> names)
{
    private readonly ILookup<string, int> _exact = names.Index().ToLookup(name => name.Item.Trim(), name => name.Index);
    private readonly ILookup<string, int> _loose = names.Index().ToLookup(name => Fold(name.Item), name => name.Index);

    /// <summary>The indices of the names that it matches exactly or, failing that, loosely.</summary>
    public int[] Find(string name) => [.. _exact[name.Trim()].Any() ? _exact[name.Trim()] : _loose[Fold(name)]];

    private static string Fold(string name)
    {
        var visible = string.Concat(name.EnumerateRunes().Where(rune => rune.Value is not (0xfeff or 0x200b or 0xfffe)));
        return string.Join(
                ' ',
                visible.Normalize(NormalizationForm.FormKC).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            )
            .ToUpperInvariant();
    }
}
