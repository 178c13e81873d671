using System.Collections.Frozen;

namespace Longview.Core.Experiments;

/// <summary>Ids that many people share, because a program sends them when it has none.</summary>
internal static class StandIns
{
    /// <summary>A user id that has met more enrolled devices than this is no one person's.</summary>
    public const int MostEnrolledDevices = 10;

    private static readonly FrozenSet<string> Printed = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        [
            "undefined",
            "null",
            "(null)",
            "<nil>",
            "nil",
            "none",
            "nan",
            "anonymous",
            "unknown",
            "[object Object]",
            Guid.Empty.ToString(),
        ]
    );

    private static readonly FrozenSet<string> ForGuests = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        ["0", "-1", "guest", "anon", "false", "n/a", "not set", "(not set)"]
    );

    /// <summary>What a program prints for a missing value, in its usual spelling. Null for any other id.</summary>
    public static string? AsPrinted(string id) => Printed.TryGetValue(id, out var printed) ? printed : null;

    /// <summary>A guest's id, such as 0, may be a real one. So it still names a unit, but gives way to any other id, and is never linked.</summary>
    public static bool Includes(string id) => Printed.Contains(id) || ForGuests.Contains(id);
}
