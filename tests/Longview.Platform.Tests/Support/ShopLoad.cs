using Longview.Contracts;

namespace Longview.Platform.Tests.Support;

/// <summary>
/// Bounded loopback traffic to an experiment with segments and erasable ids. Each customer's order comes before their login, and so
/// is held. A request that fails is sent again, as a careful caller would.
/// </summary>
internal sealed class ShopLoad : IAsyncDisposable
{
    private const int MostCustomers = 2_000;

    private readonly Api[] _nodes;
    private readonly string _id;
    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(4));
    private readonly List<(string User, string Segment, AssignmentReply Before, AssignmentReply After)> _customers = [];
    private readonly Task _running;

    private ShopLoad(Api[] nodes, string id)
    {
        _nodes = nodes;
        _id = id;
        _running = Task.Run(WorkAsync);
    }

    public static async Task<ShopLoad> StartAsync(Api[] nodes)
    {
        var id = $"shop-{Guid.NewGuid():N}";
        var definition = Sample.Json(
            $$$"""
            "id": "{{{id}}}", "unitIds": "erasable", "outcomeWindow": "PT1H", "loginDelay": "PT10M", "commitTo": "arm-per-segment",
            "metrics": {"x": {"min": 0, "max": 9, "default": 0, "event": "{{{id}}}", "once": "order"}}, "rewardAfter": "x",
            "segments": [{"id": "us", "when": {"land": {"in": ["us"]} } }, {"id": "rest"}], "policy": {"name": "adaptive", "prove": true}
            """
        );
        (await nodes[0].PostAsync("", definition)).As<ExperimentState>();
        return new(nodes, id);
    }

    /// <summary>Call it once the load has ended. Every customer kept their arm and their segment, and their order counts once.</summary>
    public async Task CheckAsync()
    {
        Assert.NotEmpty(_customers);
        foreach (var (user, segment, before, after) in _customers)
        {
            Assert.Equal(before.Arm, after.Arm);
            Assert.Equal(segment, after.Segment);
            Assert.Equal("recorded", Assert.Single((await SendAsync<UnitState>(0, $"{_id}/units/{user}", null)).Outcomes).Status);
        }

        Assert.Equal(_customers.Count, (await _nodes[1].VerifiedLogAsync(_id, "assigned")).Count);
        Assert.Contains(_id, (await SendAsync<EraseReply>(1, "/v1/erase", new EraseRequest(_customers[0].User))).Erased);
        Assert.Equal(404, (await _nodes[0].GetAsync($"{_id}/units/{_customers[0].Before.Unit}")).Status);
        await SendAsync<ExperimentState>(0, $"{_id}/cancel", new OperationRequest("checked"));
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _running;
        _stop.Dispose();
    }

    private async Task WorkAsync()
    {
        for (var i = 0; i < MostCustomers && !_stop.IsCancellationRequested; i++)
        {
            var (device, user) = ($"{_id}-device-{i}", $"{_id}-user-{i}");
            var land = i % 3 == 0 ? "us" : "rest";
            var before = await SendAsync<AssignmentReply>(i, $"{_id}/assignments", new { unit = device, context = new { land } });
            await SendAsync<TrackingReply>(
                i + 1,
                "/v1/track",
                new
                {
                    userId = user,
                    @event = _id,
                    properties = new { order = i },
                }
            );
            var after = await SendAsync<AssignmentReply>(i, $"{_id}/assignments", new { unit = user, formerId = device });
            _customers.Add((user, land, before, after));
            await Task.Delay(30);
        }
    }

    private async Task<T> SendAsync<T>(int node, string path, object? body)
    {
        for (var tries = 0; tries < 600; tries++)
        {
            try
            {
                var reply = await _nodes[(node + tries) % _nodes.Length]
                    .SendAsync(body is null ? HttpMethod.Get : HttpMethod.Post, path, body);
                if (reply.Status != 503)
                {
                    return reply.As<T>();
                }
            }
            catch (HttpRequestException)
            {
                // That node is down.
            }

            await Task.Delay(200);
        }

        throw new TimeoutException($"No node answered {path}.");
    }
}
