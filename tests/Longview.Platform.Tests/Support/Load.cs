using System.Collections.Concurrent;
using Longview.Contracts;

namespace Longview.Platform.Tests.Support;

/// <summary>
/// Bounded loopback traffic, which notes every answer that it gets. Each unit is asked for on every node at once, and a
/// failed request is simply left behind.
/// </summary>
internal sealed class Load : IAsyncDisposable
{
    private const int Workers = 4;
    private const int MostUnitsEach = 3_000;

    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(4));
    private readonly Task _running;

    public Load(Api[] nodes, string id) =>
        _running = Task.WhenAll(Enumerable.Range(0, Workers).Select(worker => Task.Run(() => WorkAsync(nodes, id, worker))));

    public ConcurrentBag<AssignmentReply> Assignments { get; } = [];

    /// <summary>Units whose outcome was acknowledged as stored.</summary>
    public ConcurrentBag<string> Outcomes { get; } = [];

    /// <summary>Answers other than success and 503.</summary>
    public ConcurrentBag<string> Surprises { get; } = [];

    /// <summary>Waits for so many more answers.</summary>
    public Task ProgressAsync(int answers = 100)
    {
        var target = Assignments.Count + answers;
        return Eventually.Holds(() => Assignments.Count >= target);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _running;
        _stop.Dispose();
    }

    private async Task WorkAsync(Api[] nodes, string id, int worker)
    {
        for (var i = 0; i < MostUnitsEach && !_stop.IsCancellationRequested; i++)
        {
            var unit = $"{worker}-{i}";
            var answers = (
                await Task.WhenAll(nodes.Select(node => TryAsync<AssignmentReply>(node, $"{id}/assignments", new { unit })))
            )
                .OfType<AssignmentReply>()
                .ToList();
            answers.ForEach(Assignments.Add);
            if (
                answers is [var first, ..]
                && await TryAsync<OutcomeReply>(
                    nodes[i % nodes.Length],
                    $"{id}/outcomes",
                    new
                    {
                        unit,
                        id = 1,
                        metrics = new { x = first.Arm == "a", y = first.Arm == "c" },
                    }
                )
                    is { Status: "recorded" }
            )
            {
                Outcomes.Add(unit);
            }

            await Task.Delay(answers.Count == 0 ? 200 : 30);
        }
    }

    private async Task<T?> TryAsync<T>(Api node, string path, object body)
        where T : class
    {
        try
        {
            var reply = await node.PostAsync(path, body);
            if (reply.Status is not (200 or 503))
            {
                Surprises.Add(reply.Text);
            }

            return reply.Status == 200 ? reply.As<T>() : null;
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }
}
