using System.Net;
using Longview.Contracts;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Longview.Platform.Tests;

public sealed class DashboardTests(TestNode node, TestBrowser browser)
    : IClassFixture<TestNode>,
        IClassFixture<TestBrowser>,
        IAsyncDisposable
{
    private readonly Api _api = node.Api;
    private readonly List<string> _faults = [];
    private IPage? _page;

    [Fact]
    public async Task An_admin_creates_an_experiment_and_watches_it_through_to_the_commitment()
    {
        var page = await SignInAsync(Api.AdminKey);
        await page.GetByRole(AriaRole.Link, new() { Name = "New experiment" }).ClickAsync();
        await Expect(page.Locator("main :is(input, select, textarea):visible")).ToHaveCountAsync(9);
        await page.GetByLabel("Id", new() { Exact = true }).FillAsync("from-the-form");
        await page.GetByLabel("Arm 1").FillAsync("a");
        await page.GetByLabel("Arm 2").FillAsync("b");
        await Button(page, "Add an arm").ClickAsync();
        await page.GetByLabel("Arm 3").FillAsync("c");
        await page.GetByLabel("Metric 1", new() { Exact = true }).FillAsync("x");
        await Button(page, "Add a metric").ClickAsync();
        await page.GetByLabel("Metric 2", new() { Exact = true }).FillAsync("y");
        await page.GetByText("What a unit earns today, and").ClickAsync();
        await Expect(page.GetByLabel("Outcome window")).ToHaveValueAsync("7 days");
        await page.GetByLabel("Outcome window").FillAsync("");

        await page.GetByLabel("Reward after the date").PressSequentiallyAsync("10 / y");
        await Expect(page.Locator("#rewardAfter-note")).ToContainTextAsync("can divide by zero");
        await page.GetByLabel("Reward after the date").FillAsync("10 * y");
        await Expect(page.Locator("#rewardAfter-note")).ToContainTextAsync("Runs from 0 to 10");
        await Expect(page.GetByLabel("Reward after the date")).ToBeFocusedAsync();

        await page.GetByLabel("Units before the date").FillAsync("5000");
        await page.GetByLabel("Units after the date").FillAsync("15000");
        await page.GetByText("How it learns").ClickAsync();
        await page.Locator("[name=policy]").SelectOptionAsync("fixed");
        await Expect(page.GetByLabel("The plan")).ToContainTextAsync("Version 3 of RAEC sizes its reserve");
        await Expect(Button(page, "Launch")).ToBeDisabledAsync();
        var date = new DateTimeOffset(node.Clock.GetUtcNow().Year + 1, 7, 1, 9, 30, 0, TimeSpan.FromHours(2));
        await page.GetByLabel("Date and time").FillAsync($"{date.Year}-07-01T09:30");
        await Expect(page.GetByLabel("The plan")).ToContainTextAsync($"{date.Year}-07-01 09:30:00 UTC+02:00");
        await Button(page, "Launch").ClickAsync();

        var headline = page.Locator(".headline");
        await Expect(headline).ToContainTextAsync("no outcome has settled yet");
        await Expect(page.GetByText("none has come yet")).ToBeVisibleAsync();
        await _api.PlayAsync("from-the-form", 462);
        var leading = (await _api.StateAsync("from-the-form")).Leading!;
        Assert.Equal("clear", leading.Verdict);
        await Expect(headline).ToHaveTextAsync(leading.Headline!);
        await Expect(page.Locator(".lift")).ToHaveCountAsync(2);
        await Expect(page.GetByLabel("Arms").Locator(".interval.good")).ToHaveCountAsync(1);
        await Expect(page.Locator(".point")).ToHaveCountAsync(3);

        // The session expires on the way.
        node.Clock.Skip(date - node.Clock.GetUtcNow() - TimeSpan.FromSeconds(1));
        await Expect(page.GetByRole(AriaRole.Heading, new() { Name = "Sign in" })).ToBeVisibleAsync();
        await EnterKeyAsync(page, Api.AdminKey);
        await Expect(headline).ToContainTextAsync("It committed to \"c\"");
        await Expect(page.GetByRole(AriaRole.Link, new() { Name = "Pause" })).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task A_viewer_looks_back_looks_up_verifies_and_downloads_but_changes_nothing()
    {
        var id = await _api.CreateAsync();
        await _api.PlayAsync(id, 10_000);
        await _api.PlayAsync(id, 500, "v");
        var page = await SignInAsync(await _api.IssueKeyAsync("viewer"), $"/experiments/{id}");
        await Expect(page.GetByRole(AriaRole.Link, new() { Name = "Pause" })).ToHaveCountAsync(0);

        var units = page.Locator(".tile", new() { HasText = "forecast" }).Locator(".value");
        await page.GetByLabel("Look back").FillAsync("101");
        await Expect(units).ToHaveTextAsync("100");
        await page.GetByLabel("Look back").FillAsync("20105");
        await Expect(units).ToHaveTextAsync("10,100");
        await page.GetByLabel("Look back").PressAsync("End");
        await Expect(units).ToHaveTextAsync("10,500");

        Assert.Equal((await _api.GetAsync($"{id}/log")).Text, await DownloadAsync(page, "Download the log"));
        var table = await DownloadAsync(page, "Download the CSV");
        Assert.Equal(
            (await ChildProcess.RunLongviewAsync("export", id, "--format", "csv", "--url", _api.Url)).Output,
            table.ReplaceLineEndings("\n")
        );
        Assert.Contains("The log passed the check", await DownloadAsync(page, "Download the audit report"));
        await Button(page, "Verify the log").ClickAsync();
        await Expect(page.Locator("h1")).ToContainTextAsync("The log verifies");
        await page.GotoAsync($"/experiments/{id}");
        await page.GetByLabel("Unit", new() { Exact = true }).FillAsync("v7");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator(".headline")).ToContainTextAsync("It got \"a\"");

        Assert.Equal(403, (await page.GotoAsync($"/experiments/{id}/pause"))!.Status);
        Assert.Equal(
            403,
            await PostAsync(page, $"/experiments/{id}/cancel", await page.Locator("[name=token]").First.InputValueAsync())
        );
        Assert.Equal("earning", (await _api.StateAsync(id)).Phase);
    }

    [Fact]
    public async Task Each_action_asks_for_a_reason_and_hostile_names_stay_text_at_phone_width()
    {
        const string Hostile =
            "<img src=x onerror=alert(1)>\"'</svg></textarea>WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW";
        var arms = System.Text.Json.JsonSerializer.Serialize(new[] { new { id = "a" }, new { id = Hostile }, new { id = "c" } });
        var id = await _api.CreateAsync($"\"arms\": {arms}");
        await _api.PlayAsync(id, 600);
        var page = await SignInAsync(Api.AdminKey, $"/experiments/{id}", width: 375);

        foreach (var action in (string[])["Pause", "Resume", "Retire", "Reschedule", "Cancel", "Override", "Release"])
        {
            await page.GetByText("More actions").ClickAsync();
            await page.Locator($".title a[href$='/{action.ToLowerInvariant()}']").ClickAsync();
            await page.GetByLabel("Reason").FillAsync(Hostile);
            if (action is "Retire" or "Override")
            {
                await page.GetByLabel("Arm").SelectOptionAsync("1");
            }

            if (action == "Reschedule")
            {
                await page.GetByLabel("Date and time").FillAsync("2099-03-29T02:30");
                await page.Locator("main button").ClickAsync();
                await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("the clocks change then");
                await page.GetByLabel("Date and time").FillAsync("2099-01-01T12:00");
            }

            await page.Locator("main button").ClickAsync();
            await Expect(page.Locator(".history li").First).ToContainTextAsync($"by admin: {Hostile}");
            Assert.False(
                await page.EvaluateAsync<bool>("document.documentElement.scrollWidth > innerWidth"),
                "The page is wider than the phone."
            );
        }

        Assert.Equal(
            ["paused", "resumed", "retired", "rescheduled", "cancelled", "overridden", "released"],
            (await _api.LogAsync(id)).Where(line => (string?)line["reason"] == Hostile).Select(line => (string?)line["type"])
        );
        Assert.Equal(new DateTimeOffset(2099, 1, 1, 11, 0, 0, TimeSpan.Zero), (await _api.StateAsync(id)).CommitAt);
        await Expect(page.Locator("main img")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task An_amendment_shows_its_effect_before_it_asks_for_a_reason_and_again_if_it_is_edited()
    {
        var id = await _api.CreateAsync(""" "trafficShare": 0.7, "guardrails": [{"metric": "x", "atLeast": 0, "atMost": 1}] """);
        await _api.ReportAsync(
            id,
            (await _api.AssignAsync(id, Enumerable.Range(0, 300).Select(i => $"{i}"))).Where(unit => unit.Reason == "experiment")
        );
        var page = await SignInAsync(Api.AdminKey, $"/experiments/{id}/amend");
        await page.GetByLabel("Reward after the date").FillAsync("x");
        await Expect(page.GetByLabel("Reason")).ToHaveCountAsync(0);
        await Button(page, "Show the effect").ClickAsync();
        await Expect(page.GetByLabel("The effect")).ToContainTextAsync("The choice is now \"c\". Afterwards it would be \"a\".");

        await page.GetByLabel("Arm 4").FillAsync("d");
        await page.GetByLabel("Reason").FillAsync("the law changed");
        await Button(page, "Amend").ClickAsync();
        await Expect(page.GetByLabel("The effect")).ToContainTextAsync("rewardAfter from \"y\" to \"x\"");
        await Button(page, "Amend").ClickAsync();

        await Expect(page.Locator(".history")).ToContainTextAsync("rewardAfter from \"y\" to \"x\") by admin: the law changed");
        await page.GotoAsync($"/experiments/{id}?seq=100");
        await Expect(page.GetByLabel("Arms").Locator("tbody tr")).ToHaveCountAsync(3);
    }

    [Fact]
    public async Task Forms_need_their_token_and_a_session_ends_with_its_key()
    {
        var id = await _api.CreateAsync();
        var key = (await _api.PostAsync("/v1/keys", new KeyRequest("leaver", "admin"))).As<IssuedKey>().Key;
        var page = await SignInAsync(await _api.IssueKeyAsync("client"));
        await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("client key");
        await page.GotoAsync(
            await node.Node.SignInLinkAsync(key, TestContext.Current.CancellationToken) + "&next=//example.invalid"
        );
        await Expect(page.Locator("h1")).ToHaveTextAsync("Experiments");

        var token = await page.Locator("[name=token]").First.InputValueAsync();
        Assert.Equal(403, await PostAsync(page, $"/experiments/{id}/pause", "guessed"));
        Assert.Equal(403, await PostAsync(page, $"/experiments/{id}/pause", token, origin: "http://other.invalid"));
        Assert.Equal(401, (await page.APIRequest.GetAsync("/v1/experiments")).Status);
        Assert.Equal((int)HttpStatusCode.Found, await PostAsync(page, $"/experiments/{id}/pause", token));

        await _api.SendAsync(HttpMethod.Delete, "/v1/keys/leaver");
        await Expect(page.Locator("h1")).ToHaveTextAsync("Sign in");
    }

    [Fact]
    public async Task The_overview_is_paged_with_alerts_first_and_the_other_pages_load_nothing_from_outside()
    {
        await Task.WhenAll(Enumerable.Range(0, 30).Select(i => _api.PostAsync("", Sample.Json($""" "id": "many-{i}" """))));
        await _api.ReportAsync(
            "many-29",
            (await _api.AssignAsync("many-29", Enumerable.Range(0, 600).Select(i => $"{i}"))).Where(result => result.Arm != "b")
        );
        var page = await SignInAsync(Api.AdminKey);
        await page.GetByLabel("Find by id").FillAsync("MANY");
        await page.Keyboard.PressAsync("Enter");

        await Expect(page.Locator("tbody tr").First).ToContainTextAsync("outcomes missing");
        await page.GetByRole(AriaRole.Link, new() { Name = "Next" }).ClickAsync();
        await Expect(page.Locator("tbody tr")).ToHaveCountAsync(5);
        await page.GetByRole(AriaRole.Link, new() { Name = "Platform" }).ClickAsync();
        await Expect(page.Locator(".headline")).ToHaveTextAsync("This node is ready.");
        Assert.Equal(404, (await page.GotoAsync("/experiments/missing"))!.Status);
        await page.GotoAsync("/reference");
        await Expect(page.GetByText("Create an experiment").First).ToBeAttachedAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await (_page?.CloseAsync() ?? Task.CompletedTask);
        Assert.Empty(_faults);
    }

    private static ILocator Button(IPage page, string name) => page.GetByRole(AriaRole.Button, new() { Name = name });

    private static async Task<string> DownloadAsync(IPage page, string link)
    {
        var download = await page.RunAndWaitForDownloadAsync(() => page.GetByText(link).ClickAsync());
        return await File.ReadAllTextAsync(await download.PathAsync(), TestContext.Current.CancellationToken);
    }

    private static async Task EnterKeyAsync(IPage page, string key)
    {
        await page.GetByLabel("Key").FillAsync(key);
        await Button(page, "Sign in").ClickAsync();
    }

    private static async Task<int> PostAsync(IPage page, string path, string token, string origin = "") =>
        (
            await page.APIRequest.PostAsync(
                path,
                new()
                {
                    Form = page.APIRequest.CreateFormData().Set("token", token).Set("reason", "a test"),
                    Headers = origin.Length == 0 ? null : new Dictionary<string, string> { ["Origin"] = origin },
                    MaxRedirects = 0,
                }
            )
        ).Status;

    private async Task<IPage> SignInAsync(string key, string path = "/", int width = 1280)
    {
        _page = await browser.OpenAsync(_api.Url, _faults, width);
        await _page.GotoAsync(path);
        await EnterKeyAsync(_page, key);
        return _page;
    }
}
