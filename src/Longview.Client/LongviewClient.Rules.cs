using System.Collections.Concurrent;
using Longview.Contracts;

namespace Longview.Client;

public sealed partial class LongviewClient : IDisposable
{
    private readonly ConcurrentDictionary<string, RulesWatch> _watches = new();
    private readonly CancellationTokenSource _stopping = new();
    private long _linkedAt = long.MinValue;

    /// <summary>Stops watching for changes.</summary>
    public void Dispose() => _stopping.Cancel();

    private Assignment? AnswerInProcess(string experimentId, AssignmentRequest request) =>
        request.FormerId is null && _watches.TryGetValue(experimentId, out var watch)
            ? watch.Answer(request, Volatile.Read(ref _linkedAt))
            : null;

    private void NoteLinks() => Volatile.Write(ref _linkedAt, Environment.TickCount64);

    /// <summary>An experiment is watched once it is known to exist, so that wrong ids cost nothing lasting.</summary>
    private void Watch(string experimentId, string? reason)
    {
        if (options.Value.AnswerInProcess)
        {
            _watches.GetOrAdd(experimentId, NewWatch).Start(isUrgent: reason != "experiment", _stopping.Token);
        }
    }

    /// <summary>Null unless it is an outage, and the experiment is known from earlier or from disk.</summary>
    private RulesWatch? WatchForOutage(string experimentId, LongviewException failure)
    {
        if (!failure.IsTransient || !options.Value.AnswerInProcess)
        {
            return null;
        }

        if (!_watches.ContainsKey(experimentId) && NewWatch(experimentId) is { HasRules: true } kept)
        {
            _watches.GetOrAdd(experimentId, kept).Start(isUrgent: true, _stopping.Token);
        }

        return _watches.GetValueOrDefault(experimentId);
    }

    private RulesWatch NewWatch(string experimentId) => new(clients, options.Value, experimentId, logger);
}
