using Longview.Server.Refusals;

namespace Longview.Server.Storage;

/// <summary>
/// One query at a time for all who wait for it, so that a read which every request needs costs no round trip for each.
/// A caller's answer always comes from a query that began after it asked.
/// </summary>
/// <param name="query">Takes the keys of all its callers.</param>
internal sealed class SharedQuery<TKey, TAnswer>(Func<HashSet<TKey>, Task<TAnswer>> query)
{
    private readonly Lock _lock = new();
    private Round? _waiting;
    private bool _isRunning;

    public Task<TAnswer> AskAsync(params IEnumerable<TKey> keys)
    {
        Round round;
        bool wasRunning;
        lock (_lock)
        {
            _waiting ??= new([], new(TaskCreationOptions.RunContinuationsAsynchronously));
            round = _waiting;
            round.Keys.UnionWith(keys);
            wasRunning = _isRunning;
            _isRunning = true;
        }

        if (!wasRunning)
        {
            _ = RunAsync();
        }

        return round.Answer.Task;
    }

    private async Task RunAsync()
    {
        Exception? outage = null;
        while (TakeRound() is { } round)
        {
            // Those who came during a time-out would else wait out another.
            if (outage is not null)
            {
                round.Answer.SetException(outage);
                outage = null;
                continue;
            }

            try
            {
                round.Answer.SetResult(await query(round.Keys));
            }
            catch (Exception error)
            {
                round.Answer.SetException(error);
                outage = error.IsOutage() ? error : null;
            }
        }
    }

    private Round? TakeRound()
    {
        lock (_lock)
        {
            var round = _waiting;
            _waiting = null;
            _isRunning = round is not null;
            return round;
        }
    }

    private sealed record Round(HashSet<TKey> Keys, TaskCompletionSource<TAnswer> Answer);
}
