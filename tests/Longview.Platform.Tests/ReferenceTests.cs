using System.Text.Json.Nodes;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Longview.Platform.Tests;

/// <summary>The API's reference, and the two reports.</summary>
public sealed class ReferenceTests(TestPostgres postgres, TestBrowser browser) : IClassFixture<TestBrowser>
{
    [Fact]
    public async Task Every_example_works()
    {
        await using var node = new TestNode(postgres) { WebhookHosts = ["127.0.0.1"] };
        await node.InitializeAsync();
        var paths = (await node.Api.GetAsync("/openapi/v1.json")).Json["paths"]!.AsObject();
        var definition = ExampleOf(paths["/v1/experiments"]!["post"]!)!;
        var calls = paths.Where(path => path.Value!["post"] is { } post && ExampleOf(post) is not null).ToList();
        Assert.True(calls.Count >= 28);

        foreach (var (number, (path, methods)) in calls.Index())
        {
            var id = $"example-{number}";
            string Own(string text) =>
                text.Replace("\"example\"", $"\"{id}\"").Replace("https://hooks.example.com", node.Api.Url);
            await node.Api.PostAsync("", Own(definition));
            if (path.EndsWith("/archive", StringComparison.Ordinal) || path.EndsWith("/purge", StringComparison.Ordinal))
            {
                await node.Api.PostAsync($"{id}/cancel", new { reason = "why" });
            }

            var reply = await node.Api.PostAsync(
                path.Replace("{id}", id).Replace("{key}", id),
                Own(ExampleOf(methods!["post"]!)!)
            );

            Assert.True(reply.Status < 300 && !reply.Text.Contains("\"error\""), $"{path}: {reply.Text}");
        }
    }

    [Fact]
    public async Task The_reference_passes_axe_and_offers_nothing_from_outside()
    {
        await using var node = new TestNode(postgres);
        await node.InitializeAsync();
        var faults = new List<string>();
        var page = await browser.OpenAsync(node.Api.Url, faults);

        await page.GotoAsync("/reference");

        await Expect(page.GetByText("Create an experiment").First).ToBeAttachedAsync();
        Assert.Equal("", string.Join('\n', await TestBrowser.FindBarriersAsync(page)));
        await Expect(page.Locator("a[href^='https:']:visible")).ToHaveCountAsync(0);
        Assert.Empty(faults);
    }

    [Theory]
    [InlineData("verify", "tests/golden/format-1/raec.jsonl", "")]
    [InlineData("simulate", "examples/scenarios/tax-change.json", "--replications=4")]
    public async Task A_report_passes_axe_in_both_themes(string command, string file, string option)
    {
        using var folder = new ScratchFolder();
        await ChildProcess.RunLongviewAsync([
            command,
            Path.Combine(Sample.Root, file),
            "--report",
            folder["report.html"],
            .. option.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);
        var page = await browser.OpenAsync("file://", faults: []);
        await page.GotoAsync(new Uri(folder["report.html"]).AbsoluteUri);

        foreach (var theme in (ColorScheme[])[ColorScheme.Light, ColorScheme.Dark])
        {
            await page.EmulateMediaAsync(new() { ColorScheme = theme });
            Assert.Equal("", string.Join('\n', await TestBrowser.FindBarriersAsync(page)));
        }
    }

    private static string? ExampleOf(JsonNode operation) =>
        operation["requestBody"]?["content"]?["application/json"]?["example"]?.ToJsonString();
}
