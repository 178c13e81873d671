using System.Collections.Concurrent;

namespace Longview.Server.Deadlines;

/// <summary>
/// Experiments whose timers this node leaves alone for a while, because it cannot read their logs. The timers stay stored,
/// and being the oldest they would otherwise crowd out all others.
/// </summary>
internal sealed class SetAside(TimeProvider clock)
{
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _until = new();

    public string[] Experiments => [.. _until.Where(entry => entry.Value > clock.GetUtcNow()).Select(entry => entry.Key)];

    public void Add(string experimentId) => _until[experimentId] = clock.GetUtcNow() + Rest;
}
