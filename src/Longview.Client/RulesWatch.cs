using System.Net;
using System.Net.Http.Headers;
using Longview.Contracts;
using Microsoft.Extensions.Logging;

namespace Longview.Client;

/// <summary>Keeps one experiment's rules fresh, and knows when they are not.</summary>
internal sealed partial class RulesWatch
{
    /// <summary>Marks a request that is not to be retried, since the next is due anyway.</summary>
    public static readonly HttpRequestOptionsKey<bool> IsPoll = new("Longview.IsPoll");

    // A node's own word may be 250 ms old, so rules that were asked for this long ago are at most two seconds behind.
    private const long FreshMilliseconds = 1_750;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(750);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>After a refusal, as from a release that has no such route.</summary>
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(30);

    private readonly IHttpClientFactory _clients;
    private readonly string _experimentId;
    private readonly RulesFile _file;
    private readonly ILogger _logger;
    private volatile Known _known;
    private EntityTagHeaderValue? _tag;
    private int _isStarted;
    private int _turnedAway;

    public RulesWatch(IHttpClientFactory clients, LongviewOptions options, string experimentId, ILogger logger)
    {
        (_clients, _experimentId, _logger) = (clients, experimentId, logger);
        _file = new(options, experimentId, logger);
        _known = new(_file.Load(), AskedAt: long.MinValue, IsAway: false);
    }

    public bool HasRules => _known.Rules is not null;

    /// <summary>Null if the platform must be asked.</summary>
    /// <param name="linkedAt">The tick count at which this process last linked ids.</param>
    public Assignment? Answer(AssignmentRequest request, long linkedAt)
    {
        if (_known is not ({ } rules, var askedAt, var isAway))
        {
            return null;
        }

        if (Environment.TickCount64 >= askedAt + FreshMilliseconds)
        {
            return isAway ? rules.LastResort(request) : null;
        }

        var answer = rules.Answer(request, mayHaveLinks: linkedAt >= askedAt);
        if (answer is not null && rules.IsHalted)
        {
            Interlocked.Increment(ref _turnedAway);
        }

        return answer;
    }

    public Assignment? LastResort(AssignmentRequest request) => _known.Rules?.LastResort(request);

    /// <summary>Only the first call counts.</summary>
    /// <param name="isUrgent">Whether the rules would have spared a call already.</param>
    public void Start(bool isUrgent, CancellationToken stopping)
    {
        if (Interlocked.Exchange(ref _isStarted, 1) == 0)
        {
            // The polls must not join the trace of whichever request came first.
            using var untraced = ExecutionContext.SuppressFlow();
            _ = Task.Run(() => KeepFreshAsync(isUrgent ? TimeSpan.Zero : Interval, stopping), stopping);
        }
    }

    private async Task KeepFreshAsync(TimeSpan wait, CancellationToken stopping)
    {
        while (true)
        {
            await Task.Delay(wait, stopping);
            try
            {
                wait = await PollAsync(stopping) ? Interval : Rest;
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                if (_known is { IsAway: false, Rules: not null })
                {
                    LogAway(_experimentId, error.Message);
                }

                _known = _known with { IsAway = true };
                wait = Interval;
            }
        }
    }

    /// <summary>False if the platform refuses. It then gets every call.</summary>
    private async Task<bool> PollAsync(CancellationToken stopping)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        limit.CancelAfter(Patience);
        var (askedAt, turnedAway) = (Environment.TickCount64, Interlocked.Exchange(ref _turnedAway, 0));
        using var request = new HttpRequestMessage(
            HttpMethod.Get,
            LongviewClient.RouteOf(_experimentId, $"rules?turnedAway={turnedAway}")
        );
        request.Options.Set(IsPoll, true);
        if (_tag is not null)
        {
            request.Headers.IfNoneMatch.Add(_tag);
        }

        using var http = _clients.CreateClient(LongviewClient.HttpClientName);
        using var response = await http.SendAsync(request, limit.Token);
        if (response.StatusCode is HttpStatusCode.NotFound or HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
        {
            _known = _known with { AskedAt = long.MinValue, IsAway = false };
            return false;
        }

        if (response.StatusCode == HttpStatusCode.NotModified)
        {
            _known = new(_known.Rules, askedAt, IsAway: false);
            return true;
        }

        var json = await response.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync(limit.Token);
        var rules = RulesFile.Parse(json);
        _file.Save(json);
        _known = new(rules, askedAt, IsAway: false);
        _tag = response.Headers.ETag;
        return true;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Longview does not answer for {Experiment}. A commitment or override that is known is served as stale: {Cause}"
    )]
    private partial void LogAway(string experiment, string cause);

    /// <param name="AskedAt">A tick count.</param>
    private sealed record Known(LocalRules? Rules, long AskedAt, bool IsAway);
}
