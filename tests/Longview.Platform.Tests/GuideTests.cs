using System.Text.RegularExpressions;

namespace Longview.Platform.Tests;

public sealed class GuideTests(TestNode node) : IClassFixture<TestNode>
{
    [Fact]
    public async Task The_guides_commands_run_as_they_stand()
    {
        using var folder = new ScratchFolder();
        var blocks = Regex.Matches(
            File.ReadAllText(Path.Combine(Sample.Root, "docs", "guide.md")),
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
            "no_proxy=127.0.0.1"
        );

        var result = await shell.WaitAsync();

        Assert.True(result.ExitCode == 0, result.Errors);
        Assert.Matches(
            "(?s)Recommended: adaptive.*It committed to \"air\", because no outcome had settled.*Verified",
            result.Output
        );
        Assert.Single(await node.Api.LogAsync("shipping", "outcome"));
    }
}
