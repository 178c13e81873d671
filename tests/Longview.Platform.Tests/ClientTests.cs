using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Longview.Cli.Postgres;
using Longview.Client;
using Longview.Contracts;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Longview.Platform.Tests;

public class ClientTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly ConcurrentBag<UndeliveredOutcome> _undelivered = [];

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    [Fact]
    public async Task It_assigns_and_reports_any_number_of_units_and_a_bad_one_fails_alone()
    {
        var id = await node.Api.CreateAsync();
        await using var services = Services(node.Api.Url);
        var client = services.GetRequiredService<LongviewClient>();

        var many = await client.AssignManyAsync(
            id,
            [.. Enumerable.Range(0, 12_000).Select(unit => $"{unit}"), " "],
            "safe",
            Cancel
        );
        Assert.Equal(many[7], await client.AssignAsync(id, "7", "safe", Cancel));
        Assert.Equal(1, many.Count(assignment => assignment.IsFallback));
        Assert.Equal("safe", many[^1].Arm);
        Assert.Equal("units[0]", many[^1].Failure?.Problem?.Field);

        var replies = await client.ReportManyAsync(
            id,
            Enumerable.Range(0, 12_000).Select(unit => Outcome($"{unit}", unit == 5 ? double.NaN : 1)),
            Cancel
        );
        Assert.Equal(11_999, replies.Count(reply => reply.Status == "recorded"));
        Assert.Equal("refused", replies[5].Status);
        var conflict = await Assert.ThrowsAsync<LongviewException>(() => client.ReportAsync(id, Outcome("7", 0), Cancel));
        Assert.Equal(409, conflict.Problem?.Status);
        Assert.False(conflict.IsTransient);
    }

    [Fact]
    public async Task An_answer_that_is_lost_on_the_way_is_asked_for_again_and_counts_once()
    {
        var id = await node.Api.CreateAsync();
        await using var services = Services(node.Api.Url, http => http.AddHttpMessageHandler(() => new LosesEveryOtherAnswer()));
        var client = services.GetRequiredService<LongviewClient>();

        Assert.Equal("experiment", (await client.AssignAsync(id, "u", "safe", Cancel)).Reason);
        Assert.Equal("duplicate", (await client.ReportAsync(id, Outcome("u", 1), Cancel)).Status);
        Assert.Equal(3, (await node.Api.StateAsync(id)).Head.Seq);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_platform_that_is_silent_or_down_gives_the_fallback_and_outcomes_come_back(bool acceptsConnections)
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var url = $"http://{listener.LocalEndpoint}";
        if (!acceptsConnections)
        {
            listener.Stop();
        }

        await using (var services = Services(url, deadline: TimeSpan.FromMilliseconds(100)))
        {
            var client = services.GetRequiredService<LongviewClient>();
            var assignment = await client.AssignAsync("any", "u", "safe", Cancel);
            Assert.Equal("safe", assignment.Arm);
            Assert.Equal("fallback", assignment.Reason);
            Assert.Null(assignment.Probability);
            Assert.Equal("Longview did not answer within 100 ms.", assignment.Failure?.Message);
            Assert.True(
                (
                    await Assert.ThrowsAsync<LongviewException>(() => client.ReportAsync("any", Outcome("u", 1), Cancel))
                ).IsTransient
            );
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
                client.AssignAsync("any", "u", "safe", new(canceled: true))
            );
            services.GetRequiredService<OutcomeSender>().Enqueue("any", Outcome("queued", 1));
        }

        Assert.Equal("queued", Assert.Single(_undelivered).Outcome.Unit);
    }

    [Fact]
    public async Task The_queue_delivers_all_before_it_stops_and_hands_back_what_is_refused()
    {
        var id = await node.Api.CreateAsync();
        var units = (await node.Api.AssignAsync(id, Enumerable.Range(0, 3000).Select(unit => $"{unit}"))).Select(result =>
            result.Unit!
        );
        await using var services = Services(node.Api.Url);
        var queue = services.GetRequiredService<OutcomeSender>();
        units.ToList().ForEach(unit => queue.Enqueue(id, Outcome(unit, 1)));
        queue.Enqueue(id, Outcome("7", 0));
        queue.Enqueue("missing", Outcome("7", 0));
        await queue.StopAsync(Cancel);

        Assert.Equal(3000, (await node.Api.StateAsync(id)).Settled);
        Assert.Equal([404, 409], _undelivered.Select(outcome => outcome.Failure.Problem!.Status).Order());
        Assert.Throws<LongviewException>(() => queue.Enqueue(id, Outcome("8", 1)));
    }

    [Fact]
    public async Task The_host_connects_as_it_starts_and_a_call_that_works_logs_nothing()
    {
        var (id, paths, logs) = (await node.Api.CreateAsync(), new List<string>(), new LogLines());
        await using var services = Services(node.Api.Url, http =>
            http.AddHttpMessageHandler(() => new NotesPaths(paths)).Services.AddLogging(logging => logging.AddProvider(logs))
        );

        await Task.WhenAll(services.GetServices<IHostedService>().Select(service => service.StartAsync(Cancel)));
        Assert.Equal(["/health/live"], paths);

        logs.Lines.Clear();
        Assert.False((await services.GetRequiredService<LongviewClient>().AssignAsync(id, "u", "safe", Cancel)).IsFallback);
        Assert.Empty(logs.Lines);
    }

    [Fact]
    public async Task The_host_starts_without_the_platform_and_says_so()
    {
        var (address, logs) = ($"127.0.0.1:{PrivatePostgres.FreePort()}", new LogLines());
        await using var services = Services($"http://{address}", http =>
            http.Services.AddLogging(logging => logging.AddProvider(logs))
        );

        await Task.WhenAll(services.GetServices<IHostedService>().Select(service => service.StartAsync(Cancel)));

        Assert.Contains($"Longview does not answer at {address}. Units get the fallback arm until it does.", logs.Lines);
    }

    [Fact]
    public async Task It_sends_any_number_of_tracked_events_and_logins()
    {
        var id = await node.Api.CreateAsync(TrackingTests.Shop);
        await node.Api.AssignAsync(id, Enumerable.Range(0, 4000).Select(unit => $"buyer-{unit}"));
        await using var services = Services(node.Api.Url);
        var client = services.GetRequiredService<LongviewClient>();

        await client.IdentifyAsync("buyer-4000", anonymousId: "buyer-0", Cancel);
        var errors = await client.TrackManyAsync(
            Enumerable.Range(0, 4001).Select(unit => TrackingTests.Order($"buyer-{unit}", unit == 3999 ? double.NaN : 1)),
            Cancel
        );

        Assert.Equal(3999, Assert.Single(errors).Index);
        Assert.Equal(4001, (await node.Api.StateAsync(id)).Reports.Recorded);
        await Assert.ThrowsAsync<LongviewException>(() => client.TrackAsync(new() { UserId = "no event" }, Cancel));
    }

    [Fact]
    public async Task It_sends_contexts_and_looks()
    {
        var id = await node.Api.CreateAsync(""" "eligible": {"age": {"atLeast": 18}} """);
        await using var services = Services(node.Api.Url);
        var client = services.GetRequiredService<LongviewClient>();
        var adult = new AssignmentRequest("adult") { Context = new Dictionary<string, object?> { ["age"] = 30 } };

        var answers = await client.AskManyAsync(id, [new("unknown"), adult with { Enrol = false }, adult], "safe", Cancel);

        Assert.Equal(["incumbent", "incumbent", "experiment"], answers.Select(answer => answer.Reason));
        Assert.Equal(answers[2], await client.AskAsync(id, adult, "safe", Cancel));
    }

    private static OutcomeRequest Outcome(string unit, double x) => new(unit, new Dictionary<string, double> { ["x"] = x });

    private ServiceProvider Services(string url, Action<IHttpClientBuilder>? adjust = null, TimeSpan? deadline = null)
    {
        var services = new ServiceCollection();
        var http = services.AddLongview(options =>
        {
            (options.Url, options.Key) = (new(url), Api.AdminKey);
            options.AssignmentDeadline = options.BatchDeadline = options.OutcomeDeadline = deadline ?? TimeSpan.FromMinutes(1);
            options.OnUndelivered = outcome => Task.Run(() => _undelivered.Add(outcome));
        });
        adjust?.Invoke(http);
        return services.BuildServiceProvider();
    }

    private sealed class NotesPaths(List<string> paths) : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            paths.Add(request.RequestUri!.AbsolutePath);
            return base.SendAsync(request, cancellationToken);
        }
    }

    private sealed class LosesEveryOtherAnswer : DelegatingHandler
    {
        private int _calls;

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) =>
            await base.SendAsync(request, cancellationToken) is var response && ++_calls % 2 == 0
                ? response
                : throw new HttpRequestException("The connection broke.");
    }
}
