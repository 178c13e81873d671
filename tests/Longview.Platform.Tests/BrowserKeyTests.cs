using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>The key that anyone can read from a page.</summary>
public sealed class BrowserKeyTests(TestPostgres postgres, TestBrowser browser) : IClassFixture<TestBrowser>
{
    private const string Shop = """
        "outcomeWindow": "P1D", "eligible": {"country": {"notIn": ["US"]}},
        "metrics": {"x": {"min": 0, "max": 1, "default": 0, "event": "Clicked", "browser": true},
                    "y": {"min": 0, "max": 1, "default": 0, "event": "Paid"}}
        """;

    private const string Visit = """
        async ([url, key, flag, unit]) => {
          const { OpenFeature } = await import("@openfeature/web-sdk");
          const { OFREPWebProvider } = await import("@openfeature/ofrep-web-provider");
          await OpenFeature.setContext({ targetingKey: unit, country: "DE", enrol: [flag] });
          await OpenFeature.setProviderAndWait(new OFREPWebProvider({ baseUrl: url, headers: [["X-API-Key", key]], cacheMode: "network-first", pollInterval: 30000 })).catch(() => {});
          const body = JSON.stringify({ anonymousId: unit, event: "Clicked", writeKey: key });
          await fetch(`${url}/v1/track`, { method: "POST", body }).catch(() => {});
          return OpenFeature.getClient().getStringValue(flag, "no answer");
        }
        """;

    [Fact]
    public async Task A_page_on_a_listed_origin_gets_its_arm_from_the_stock_provider_and_one_elsewhere_changes_nothing()
    {
        await using var listed = ShopPage();
        await using var stranger = ShopPage();
        await using var node = new TestNode(postgres) { BrowserOrigins = [await listed.UrlAsync()] };
        await node.InitializeAsync();
        var (id, key) = (await node.Api.CreateAsync(Shop), await node.Api.IssueKeyAsync("browser"));
        async Task<string> VisitAsync(ChildProcess site)
        {
            var page = await browser.OpenAsync(await site.UrlAsync(), faults: []);
            await page.GotoAsync("/");
            return await page.EvaluateAsync<string>(Visit, new[] { node.Api.Url, key, id, "visitor" });
        }

        var arm = await VisitAsync(listed);

        Assert.Equal(arm, (string?)Assert.Single(await node.Api.LogAsync(id, "assigned"))["arm"]);
        Assert.Equal("no answer", await VisitAsync(stranger));
        Assert.Single(await node.Api.VerifiedLogAsync(id, "outcome"));
    }

    [Theory]
    [InlineData("standard")]
    [InlineData("batching")]
    public async Task The_stock_analytics_client_reports_from_a_page(string strategy)
    {
        const string Click = """
            async ([url, writeKey, strategy]) => {
              const segment = { apiKey: writeKey, apiHost: `${new URL(url).host}/v1`, protocol: "http", deliveryStrategy: { strategy, config: { size: 2 } } };
              const cdnSettings = { integrations: { "Segment.io": segment } };
              const analytics = AnalyticsNext.AnalyticsBrowser.load({ writeKey, cdnSettings, cdnURL: location.origin }, { integrations: { "Segment.io": segment } });
              await analytics.setAnonymousId("visitor");
              await analytics.page();
              await analytics.track("Clicked");
            }
            """;
        await using var site = ShopPage();
        await using var node = new TestNode(postgres) { BrowserOrigins = [await site.UrlAsync()] };
        await node.InitializeAsync();
        var (id, key) = (await node.Api.CreateAsync(Shop), await node.Api.IssueKeyAsync("browser"));
        await node.Api.AssignAsync(id, "visitor");
        var page = await browser.OpenAsync(await site.UrlAsync(), faults: []);
        await page.GotoAsync("/");
        await page.AddScriptTagAsync(new() { Url = "/@segment/analytics-next" });

        await page.EvaluateAsync(Click, new[] { node.Api.Url, key, strategy });

        await node.Api.WaitForAsync(id, state => state.Reports.Recorded == 1);
    }

    [Fact]
    public async Task A_returning_visitor_first_sees_the_arm_that_is_logged_and_not_a_cached_one()
    {
        await using var site = ShopPage();
        await using var node = new TestNode(postgres) { BrowserOrigins = [await site.UrlAsync()] };
        await node.InitializeAsync();
        var (id, key) = (
            await node.Api.CreateAsync(Shop + """, "policy": {"name": "uniform"} """),
            await node.Api.IssueKeyAsync("browser")
        );
        var page = await browser.OpenAsync(await site.UrlAsync(), faults: []);
        var seen = new List<string?>();

        foreach (var visitor in Enumerable.Range(0, 6))
        {
            await page.GotoAsync("/");
            await page.EvaluateAsync<string>(Visit, new[] { node.Api.Url, key, "another-flag", $"v{visitor}" });
            await page.GotoAsync("/");
            seen.Add(await page.EvaluateAsync<string>(Visit, new[] { node.Api.Url, key, id, $"v{visitor}" }));
        }

        Assert.Equal((await node.Api.LogAsync(id, "assigned")).Select(line => (string?)line["arm"]), seen);
        Assert.Contains(seen, arm => arm != "a");
    }

    [Fact]
    public async Task It_reads_nothing_links_no_one_and_reports_only_the_open_metrics()
    {
        await using var node = new TestNode(postgres);
        await node.InitializeAsync();
        var id = await node.Api.CreateAsync(Shop);
        var page = new Api(node.Api.Url, await node.Api.IssueKeyAsync("browser"));
        await page.AssignAsync(id, "u");

        TrackingCall[] calls =
        [
            new()
            {
                Type = "identify",
                AnonymousId = "u",
                UserId = "victim",
            },
            new() { UserId = "u", Event = "Paid" },
            new()
            {
                UserId = "u",
                AnonymousId = "victim",
                Event = "Clicked",
            },
        ];
        var reply = (await page.PostAsync("/v1/batch", new TrackEvents(calls))).As<TrackingReply>();

        Assert.Contains("cannot link ids", Assert.Single(reply.Errors).Error.Detail);
        Assert.Equal("""{"x":1}""", Assert.Single(await node.Api.LogAsync(id, "outcome"))["metrics"]!.ToJsonString());
        Assert.Empty(await node.Api.LogAsync(id, "linked"));
        Assert.Equal(1, (await node.Api.StateAsync(id)).Reports.Refused);
        Assert.Equal(403, (await page.GetAsync(id)).Status);
        Assert.Equal(403, (await page.PostAsync($"{id}/outcomes", "{}")).Status);
        Assert.Equal(403, (await page.PostAsync($"{id}/assignments/batch", "{}")).Status);
    }

    [Fact]
    public async Task It_is_held_to_its_rate_and_other_keys_are_not()
    {
        await using var node = new TestNode(postgres) { BrowserRate = 1 };
        await node.InitializeAsync();
        var id = await node.Api.CreateAsync();
        var page = new Api(node.Api.Url, await node.Api.IssueKeyAsync("browser"));
        Task<Reply[]> RushAsync(Api caller) =>
            Task.WhenAll(Enumerable.Range(0, 30).Select(unit => caller.PostAsync($"{id}/assignments", new { unit })));

        Assert.Equal([200, 429], (await RushAsync(page)).Select(reply => reply.Status).Distinct().Order());
        Assert.All(await RushAsync(node.Api), reply => Assert.Equal(200, reply.Status));
    }

    private static ChildProcess ShopPage() => new("node", [Path.Combine(Sample.Root, "tests", "node", "shop-page.js")]);
}
