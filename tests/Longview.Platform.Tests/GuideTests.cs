using System.Text.RegularExpressions;

namespace Longview.Platform.Tests;

public sealed class GuideTests(TestNode node) : IClassFixture<TestNode>
{
    [Fact]
    public async Task The_guides_commands_run_as_they_stand()
    {
        var output = await RunPageAsync("guide.md");

        Assert.Matches("(?s)Recommended: adaptive.*It committed to \"air\", because no outcome had settled.*Verified", output);
        Assert.Single(await node.Api.LogAsync("shipping", "outcome"));
    }

    [Fact]
    public async Task The_worked_case_runs_from_its_file_to_the_break_even()
    {
        var output = await RunPageAsync("markets.md");

        Assert.Matches(@"""local"" is a better choice than ""imported"" in ""us"" if\s+tariff".Replace(" ", @"\s+"), output);
        Assert.Contains("€0 (€0 to €0)", output);
        var segments = (await node.Api.StateAsync("ranges")).Segments;
        Assert.Equal(["local", "imported"], segments.Select(segment => segment.Commitment!.Weights.Keys.Single()));
    }

    private async Task<string> RunPageAsync(string page)
    {
        using var folder = new ScratchFolder();
        File.Copy(
            Path.Combine(Sample.Root, "examples", "markets.csv"),
            Path.Combine(Directory.CreateDirectory(folder["examples"]).FullName, "markets.csv")
        );
        var blocks = Regex.Matches(
            File.ReadAllText(Path.Combine(Sample.Root, "docs", page)),
            "```sh\n(.*?)```",
            RegexOptions.Singleline
        );
        var commands = string.Concat(blocks.Select(block => block.Groups[1].Value))
            .Replace("./longview", $"dotnet '{ChildProcess.ToolPath}'");
        await using var shell = new ChildProcess(
            "sh",
            ["-ec", $"cd '{folder.Root}'\n{commands}"],
            $"LONGVIEW_ADMIN_KEY={Api.AdminKey}",
            $"LONGVIEW_URL={node.Api.Url}",
            $"LONGVIEW_POSTGRES={node.ConnectionString}",
            "no_proxy=127.0.0.1"
        );

        var result = await shell.WaitAsync();

        Assert.True(result.ExitCode == 0, result.Errors);
        return result.Output;
    }
}
