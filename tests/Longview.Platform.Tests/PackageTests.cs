using System.Text.RegularExpressions;

namespace Longview.Platform.Tests;

public sealed class PackageTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Fact]
    public async Task The_packed_tool_runs_the_demo_and_its_dashboard_outside_the_checkout()
    {
        var configuration = new DirectoryInfo(AppContext.BaseDirectory).Name;
        await RunAsync(
            "pack",
            Path.Combine(Sample.Root, "Platform.sln"),
            "--no-build",
            "--disable-build-servers",
            "--configuration",
            configuration,
            "--output",
            _folder["packages"]
        );
        Assert.Equal(
            ["Longview.Client", "Longview.Contracts", "Longview.Core", "longview"],
            Directory
                .GetFiles(_folder["packages"])
                .Select(path => Regex.Replace(Path.GetFileName(path), @"\.[0-9].*", ""))
                .Order(StringComparer.Ordinal)
        );
        await RunAsync("tool", "install", "longview", "--tool-path", _folder["tool"], "--source", _folder["packages"]);

        await using var demo = new ChildProcess(
            Path.Combine(_folder["tool"], "longview"),
            ["demo", "--data", _folder["data"], "--urls", "http://127.0.0.1:0"]
        );
        var url = await demo.UrlAsync();
        await Eventually.Holds(() => demo.HasExited || demo.Errors.Contains("Still serving"));
        Assert.Contains("Committed to \"equal-buttons\"", demo.Output);

        var cancel = TestContext.Current.CancellationToken;
        using var browser = new HttpClient(new HttpClientHandler { UseProxy = false });
        Assert.Contains(
            "/experiments/consent-banner",
            await browser.GetStringAsync(Regex.Match(demo.Errors, @"Dashboard: (\S+)").Groups[1].Value, cancel)
        );
        Assert.Contains("It committed to", await browser.GetStringAsync($"{url}/experiments/consent-banner", cancel));
        Assert.Contains(".headline", await browser.GetStringAsync($"{url}/assets/dashboard.css", cancel));
        Assert.Equal(0, (await demo.StopAsync()).ExitCode);
    }

    public void Dispose() => _folder.Dispose();

    private static async Task RunAsync(params string[] arguments)
    {
        await using var dotnet = new ChildProcess("dotnet", arguments);
        var result = await dotnet.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Output + result.Errors);
    }
}
