using Longview.Cli.Postgres;
using Microsoft.Playwright;

namespace Longview.Platform.Tests.Support;

/// <summary>The machine's own Chromium: LONGVIEW_CHROMIUM, else the one on the PATH.</summary>
public sealed class TestBrowser : IAsyncLifetime
{
    private IPlaywright _playwright = null!;
    private IBrowser _browser = null!;

    public async ValueTask InitializeAsync()
    {
        var onPath = Tool.PathFolders.SelectMany(folder =>
            ((string[])["chromium", "chromium-browser", "google-chrome"]).Select(name => Path.Combine(folder, name))
        );
        _playwright = await Playwright.CreateAsync();
        _browser = await _playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = Environment.GetEnvironmentVariable("LONGVIEW_CHROMIUM") ?? onPath.First(File.Exists),
                Args = ["--disable-gpu", "--disable-quic"],
            }
        );
        Assertions.SetDefaultExpectTimeout(60_000);
    }

    public async ValueTask DisposeAsync()
    {
        await _browser.DisposeAsync();
        _playwright.Dispose();
    }

    /// <summary>A page in a fresh profile. Script errors, dialogs, blocked content and requests to other hosts go to <paramref name="faults"/>.</summary>
    internal async Task<IPage> OpenAsync(string url, ICollection<string> faults, int width = 1280)
    {
        var page = await _browser.NewPageAsync(
            new()
            {
                BaseURL = url,
                TimezoneId = "Europe/Berlin",
                ViewportSize = new() { Width = width, Height = 900 },
            }
        );
        page.SetDefaultTimeout(60_000);
        page.PageError += (_, error) => faults.Add(error);
        page.Dialog += (_, dialog) => faults.Add($"A dialog: {dialog.Message}");
        page.Console += (_, message) => Note(message.Text.Contains("Content Security Policy"), message.Text);
        page.Request += (_, request) => Note(!request.Url.StartsWith(url, StringComparison.Ordinal), request.Url);
        return page;

        void Note(bool isFault, string text)
        {
            if (isFault)
            {
                faults.Add(text);
            }
        }
    }

    /// <summary>What axe finds wrong with the page, by all of its rules.</summary>
    internal static async Task<string[]> FindBarriersAsync(IPage page)
    {
        await page.EvaluateAsync(
            await File.ReadAllTextAsync(Path.Combine(Sample.Root, "tests", "node", "node_modules", "axe-core", "axe.min.js"))
        );
        return await page.EvaluateAsync<string[]>(
            "async () => (await axe.run({ preload: false })).violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html.slice(0, 200)}`))"
        );
    }
}
