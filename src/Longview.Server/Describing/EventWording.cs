using Longview.Contracts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>What became of a tracked event, for the page and the terminal.</summary>
public static class EventWording
{
    private const int MostListed = 3;

    public static string Statuses(EventState state) =>
        state.Statuses.Count == 0
            ? "none has come"
            : string.Join(", ", state.Statuses.Select(status => $"{Count(status.Value)} {status.Key}"));

    /// <summary>A sentence for each thing that a team could mend.</summary>
    public static IEnumerable<string> Hints(EventState state)
    {
        foreach (var refusal in state.Refusals.Take(MostListed))
        {
            yield return $"Refused {Count(refusal.Count, "time")}: {refusal.Example ?? $"{Quote(refusal.Cause)}."}";
        }

        foreach (var (name, count) in state.Alike.Take(MostListed))
        {
            yield return $"{Quote(name)} came {Count(count, "time")}, and is not listened for. Names must match exactly.";
        }
    }
}
