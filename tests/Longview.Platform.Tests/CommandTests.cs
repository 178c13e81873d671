using System.Text;

namespace Longview.Platform.Tests;

/// <summary>The commands that operate a running platform, as real processes.</summary>
public sealed class CommandTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private readonly ScratchFolder _folder = new();

    [Fact]
    public async Task Create_takes_a_Windows_file_and_status_shows_text_as_text()
    {
        var definition = Sample.Json(""" "id": "from-file", "arms": [{"id": "café \u001b[31m"}, {"id": "b"}] """);
        var file = _folder.Write(
            "definition.json",
            [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes($"// mine\r\n{definition}")]
        );

        Assert.StartsWith("Created from-file.", (await RunAsync("create", file)).Output);
        Assert.StartsWith("from-file exists already", (await RunAsync("create", file)).Output);
        Assert.Contains("café \\u001b[31m", (await RunAsync("status", "from-file")).Output);
        Assert.Matches("from-file +reserving", (await RunAsync("status")).Output);
        Assert.Equal("reserving", Sample.Field((await RunAsync("status", "from-file", "--json")).Output)["phase"].Text());
    }

    [Fact]
    public async Task Keys_are_made_used_and_revoked()
    {
        var key = (await RunAsync("keys", "create", "auditor", "--role", "viewer")).Output.Trim();
        Assert.Equal(0, (await RunAsync("status", "--key", key)).ExitCode);
        await RunAsync("keys", "revoke", "auditor");
        Assert.Matches(@"auditor +viewer +\S+ +\S+", (await RunAsync("keys")).Output);
        Assert.Contains("revoked", (await RunAsync("status", "--key", key)).Errors);
    }

    [Theory]
    [InlineData("create no-such.json", "no-such.json: there is no such file.")]
    [InlineData("create", "Required argument missing")]
    [InlineData("status missing", "there is no experiment \"missing\"")]
    [InlineData("status --jsno", "Unknown option \"--jsno\"")]
    public async Task Bad_input_is_one_line_and_exit_code_2(string arguments, string message)
    {
        var result = await RunAsync(arguments.Split(' '));
        Assert.Equal(2, result.ExitCode);
        Assert.Equal("", result.Output);
        Assert.Contains(message, Assert.Single(result.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }

    public void Dispose() => _folder.Dispose();

    private Task<ToolResult> RunAsync(params string[] arguments) =>
        ChildProcess.RunLongviewAsync([.. arguments, "--url", node.Api.Url]);
}
