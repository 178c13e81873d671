using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class WebhookTests(TestPostgres postgres) : IAsyncLifetime
{
    private readonly TestNode _node = new(postgres) { WebhookHosts = ["127.0.0.1"] };
    private readonly ChildProcess _receiver = new("node", [Path.Combine(Sample.Root, "tests/node/receiver.js")]);

    private Api Api => _node.Api;

    private List<Received> Calls =>
        [
            .. _receiver
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonSerializer.Deserialize<Received>(line, JsonSerializerOptions.Web)!),
        ];

    public ValueTask InitializeAsync() => _node.InitializeAsync();

    public async ValueTask DisposeAsync()
    {
        await _node.DisposeAsync();
        await _receiver.DisposeAsync();
    }

    [Fact]
    public async Task Each_kind_is_sent_once_from_two_nodes_and_is_signed_and_users_text_stays_text()
    {
        await using var second = await _node.StartAnotherAsync();
        await SubscribeAsync(kinds: null);
        var id = await Api.CreateAsync(
            """ "policy": {"name": "uniform"}, "guardrails": [{"metric": "x", "atMost": 0.5}] """,
            _node.Clock.GetUtcNow().AddDays(8)
        );
        await Api.PlayAsync(id, 300);
        await Api.PostAsync($"{id}/retire", new RetireRequest("b", "<!channel> & <https://elsewhere.example|more>"));
        await Eventually.Holds(() => Calls.Count == 2);
        foreach (var hours in (double[])[25, 144, 22.5, 1])
        {
            var before = Calls.Count;
            _node.Clock.Skip(TimeSpan.FromHours(hours));
            await Eventually.Holds(() => Calls.Count > before);
        }

        Assert.All(Calls, call => Assert.True(call.IsSigned));
        Assert.Equal(
            ["alert", "commitment-near", "commitment-near", "commitment-near", "committed", "operated"],
            Calls.Select(call => call["type"]).Order()
        );
        Assert.EndsWith(
            "&lt;!channel&gt; &amp; &lt;https://elsewhere.example|more&gt;",
            Calls.Single(call => call["type"] == "operated")["text"]
        );
        Assert.Matches("within an hour.*commit to \"c\"", Calls[^2]["text"]);
    }

    [Fact]
    public async Task The_preview_and_the_message_give_each_change_with_its_old_and_its_new_value()
    {
        await SubscribeAsync(["operated"]);
        var id = await Api.CreateAsync(""" "eligible": {"age": {"atLeast": 18}, "bot": {"notIn": [true]}} """);
        var changes = JsonNode.Parse(
            """{"eligible": {"age": {"atLeast": 21}}, "arms": [{"id": "b", "attributes": {"fee": 0.3}}]}"""
        );
        const string Words =
            """arms.b.attributes.fee from 0.25 to 0.3; eligible.age.atLeast from 18 to 21; eligible.bot from {"notIn":[true]} to none""";

        var preview = (await Api.PostAsync($"{id}/amend", new { changes, preview = true })).As<ExperimentState>().Preview!;
        await Api.PostAsync($"{id}/amend", new { changes, reason = "why" });

        Assert.Contains($"It changes {Words}.", preview.Effects);
        await Eventually.Holds(() => Calls.Count == 1);
        Assert.Contains(Words, Calls[0]["text"]);
        Assert.Equal(0.25, (double)JsonNode.Parse(Calls[0].Body)!["data"]!["changes"]![0]!["old"]!);
    }

    [Fact]
    public async Task A_receiver_gets_the_rest_that_it_asks_for_and_nothing_once_it_is_gone()
    {
        async Task<WebhookState> WebhookAsync() => (await Api.GetAsync("/v1/webhooks")).As<WebhookList>().Webhooks[0];
        await SubscribeAsync(["operated"]);
        await Task.WhenAll(SetAsync("/status", "429"), SetAsync("/retry-after", "7200"), SetAsync("/reason", "slow down"));
        var id = await Api.CreateAsync();
        await Api.PostAsync($"{id}/pause", new OperationRequest("why"));
        await Eventually.Gives(WebhookAsync, webhook => webhook.LastError == "It answered 429 (slow down).");

        await Api.PostAsync($"{id}/resume", new OperationRequest("why"));
        _node.Clock.Skip(TimeSpan.FromHours(1.5));
        await Task.Delay(TimeSpan.FromSeconds(2.5), TestContext.Current.CancellationToken);
        Assert.StartsWith("Longview/", Assert.Single(Calls).Agent);

        await SetAsync("/status", "410");
        _node.Clock.Skip(TimeSpan.FromHours(1));
        await Eventually.Gives(WebhookAsync, webhook => webhook.Disabled);
        await Api.PostAsync($"{id}/pause", new OperationRequest("why"));
        Assert.Equal(0, (await WebhookAsync()).Pending);
        Assert.Equal(2, (await WebhookAsync()).Failed);
    }

    [Fact]
    public async Task A_redirect_is_a_failure_that_shows_and_the_same_message_comes_after_a_restart()
    {
        var webhook = await SubscribeAsync(["committed"]);
        await SetAsync("/status", "307");
        var id = await Api.CreateAsync();
        await Api.PostAsync($"{id}/commit", new OperationRequest("why"));

        var health = await Eventually.Gives(
            async () => (await Api.GetAsync("/v1/platform")).As<PlatformHealth>(),
            health => health.Alerts.Count > 0
        );
        Assert.EndsWith("It answered 307.", Assert.Single(health.Alerts).Message);
        Assert.DoesNotContain(webhook.Secret!, (await Api.GetAsync("/v1/webhooks")).Text);
        await _node.DisposeAsync();
        await SetAsync("/status", "204");
        await _node.RestartAsync(downFor: TimeSpan.FromHours(1));

        await Eventually.Holds(() => Calls[^1].Status == 204);
        Assert.Single(Calls.Select(call => (call.Path, call.Id, call.Body)).Distinct());
        await Eventually.Gives(
            () => ChildProcess.RunLongviewAsync("webhooks", "--json", "--url", Api.Url),
            list => list.Output.Contains("\"pending\":0")
        );
    }

    [Fact]
    public async Task A_host_that_is_not_listed_is_refused_and_one_that_is_no_longer_listed_is_not_called()
    {
        var unlisted = (await _receiver.UrlAsync()).Replace("127.0.0.1", "localhost");
        Assert.Contains("--webhook-hosts", (await Api.PostAsync("/v1/webhooks", new WebhookRequest(unlisted)))["detail"]);

        var webhook = await SubscribeAsync(["operated"]);
        _node.WebhookHosts = [];
        await _node.RestartAsync();
        await Api.PostAsync($"{await Api.CreateAsync()}/pause", new OperationRequest("why"));

        await Eventually.Gives(() => Api.GetAsync("/v1/webhooks"), list => list.Text.Contains("It was not called"));
        Assert.Empty(Calls);
        await Api.SendAsync(HttpMethod.Delete, $"/v1/webhooks/{webhook.Id}");
        Assert.Empty((await Api.GetAsync("/v1/webhooks")).As<WebhookList>().Webhooks);
    }

    private async Task<WebhookState> SubscribeAsync(string[]? kinds)
    {
        var webhook = (
            await Api.PostAsync("/v1/webhooks", new WebhookRequest($"{await _receiver.UrlAsync()}/hook", kinds))
        ).As<WebhookState>();
        await SetAsync("/secret", webhook.Secret!);
        return webhook;
    }

    private async Task SetAsync(string setting, string value) =>
        await new Api(await _receiver.UrlAsync(), key: null).SendAsync(HttpMethod.Put, setting, value);

    private sealed record Received(string Path, string Id, bool IsSigned, int Status, string Body, string Agent)
    {
        public string this[string member] => (string)JsonNode.Parse(Body)![member]!;
    }
}
