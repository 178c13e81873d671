using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Longview.Platform.Tests;

/// <summary>The ways to start an experiment on the dashboard, and to connect it.</summary>
public sealed class FormTests(TestNode node, TestBrowser browser) : IClassFixture<TestNode>, IClassFixture<TestBrowser>
{
    private readonly List<string> _faults = [];

    [Theory]
    [InlineData("A tax or tariff", "shipping-offer")]
    [InlineData("A privacy rule", "consent-banner")]
    [InlineData("A carbon cap", "delivery-mix")]
    [InlineData("A tariff that differs by market", "sourcing")]
    public async Task A_template_launches_with_proof_and_the_code_on_its_page_connects_it(string template, string id)
    {
        var page = await OpenAsync("/new");
        await page.GetByRole(AriaRole.Link, new() { Name = template }).ClickAsync();
        await Expect(page.GetByLabel("The plan")).ToContainTextAsync("smallest lift");
        var chosen = await page.Locator("[name=policy] option:checked").TextContentAsync();
        Assert.Empty(await TestBrowser.FindBarriersAsync(page));
        await LaunchAsync(page);

        var code = await page.Locator("pre").First.TextContentAsync();
        await using var shell = new ChildProcess("sh", ["-c", code!], $"KEY={Api.AdminKey}", "no_proxy=127.0.0.1");
        Assert.Contains("recorded", (await shell.WaitAsync()).Output);

        await Expect(page.GetByText("✓ Outcomes")).ToBeVisibleAsync();
        var definition = (await node.Api.StateAsync(id)).Definition;
        Assert.StartsWith("adaptive with proof", chosen);
        Assert.Equal("""{"name":"adaptive","version":3,"prove":true}""", definition.GetProperty("policy").GetRawText());
        Assert.Equal("erasable", definition.GetProperty("unitIds").GetString());
        Assert.Empty(await TestBrowser.FindBarriersAsync(page));
        Assert.Empty(_faults);
    }

    [Fact]
    public async Task Pasted_JSON_and_then_a_copy_lose_nothing_on_their_way_through_the_form()
    {
        var pasted = Sample.Json(
            """
            "id": "pasted", "name": "<b>", "incumbent": "b", "rewardUnit": "$", "outcomeWindow": "PT90M", "reportingDelay": "P1D", "unitIds": "erasable",
            "metrics": {"x": {"min": 0, "max": 9, "default": 0, "event": "E", "browser": true, "baseline": {"mean": 1, "sd": 2}}, "y": {"min": 0, "max": 1, "default": 0}},
            "forced": {"qa": "c"}, "eligible": {"age": {"atLeast": 18}}, "guardrails": [{"metric": "x", "atMost": 5}],
            "followUp": {"share": 0.07, "duration": "P30D", "holdout": "a"}, "policy": {"name": "raec", "epsilon": 0.1}
            """
        );
        var page = await OpenAsync("/new");
        await page.GetByText("Paste JSON").ClickAsync();
        await page.GetByLabel("A definition").FillAsync("{\"id\": 1");
        await page.GetByText("Fill in the form").ClickAsync();
        await Expect(page.Locator("#json-note")).ToHaveClassAsync("bad");
        await page.GetByLabel("A definition").FillAsync(pasted.ToJsonString());
        await page.GetByText("Fill in the form").ClickAsync();
        await page.GetByText("Launch", new() { Exact = true }).ClickAsync();
        await Expect(page.Locator(".headline")).ToBeVisibleAsync();
        Assert.Equal(200, (await node.Api.PostAsync("", pasted)).Status);

        await page.GetByText("More actions").ClickAsync();
        await page.GetByRole(AriaRole.Link, new() { Name = "Copy" }).ClickAsync();
        await page.GetByLabel("Id", new() { Exact = true }).FillAsync("copied");
        await LaunchAsync(page);

        Assert.Equal(200, (await node.Api.PostAsync("", Sample.Change(pasted, """ "id": "copied", "seed": null """))).Status);
        Assert.Empty(_faults);
    }

    [Fact]
    public async Task The_form_says_when_its_plan_is_out_of_date_and_when_its_id_is_taken()
    {
        var taken = await node.Api.CreateAsync();
        var page = await OpenAsync("/new");
        var answer = new TaskCompletionSource();
        await page.RouteAsync("**/new", async route =>
        {
            await answer.Task;
            await route.ContinueAsync();
        });

        await page.GetByLabel("Id", new() { Exact = true }).FillAsync(taken);

        await Expect(page.GetByText("The plan is out of date")).ToBeVisibleAsync();
        answer.SetResult();
        await Expect(page.Locator("#id-note")).ToContainTextAsync("exists");
        await Expect(page.GetByText("The plan is out of date")).ToBeHiddenAsync();
    }

    private static async Task LaunchAsync(IPage page)
    {
        await page.GetByLabel("Date and time").FillAsync("2100-01-01T01:00");
        await page.GetByText("Launch", new() { Exact = true }).ClickAsync();
        await Expect(page.Locator(".headline")).ToBeVisibleAsync();
    }

    private async Task<IPage> OpenAsync(string path)
    {
        var page = await browser.OpenAsync(node.Api.Url, _faults);
        await page.GotoAsync(
            $"{await node.Node.SignInLinkAsync(Api.AdminKey, TestContext.Current.CancellationToken)}&next={path}"
        );
        return page;
    }
}
