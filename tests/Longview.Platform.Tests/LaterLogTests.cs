using System.Text.RegularExpressions;

namespace Longview.Platform.Tests;

/// <summary>The commands, on a log whose tenth line only a later release can read.</summary>
public sealed class LaterLogTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly string[] _lines = File.ReadAllLines(Golden.PathOf("raec.jsonl"));
    private readonly string _log;

    public LaterLogTests()
    {
        _lines[9] = Regex.Replace(_lines[9], "\"type\":\"[a-z]+\"", "\"type\":\"teleported\"");
        _lines = LogText.Rehash(_lines);
        _log = _folder.Write("later.jsonl", string.Join('\n', _lines));
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Verify_exits_2_and_says_from_which_line_on_nothing_is_verified()
    {
        var result = await ChildProcess.RunLongviewAsync(
            "verify",
            _log,
            "--head",
            _lines[^1][^66..^2],
            "--report",
            _folder["a.html"]
        );

        Assert.Equal(2, result.ExitCode);
        Assert.Matches("From line 10 on nothing is verified.*A newer Longview is needed", result.Errors);
        Assert.Contains($"The head that was given is at seq {_lines.Length}", result.Output);
        Assert.DoesNotContain("FAILED", result.Output);
        Assert.Contains("could not be checked in full", File.ReadAllText(_folder["a.html"]));
    }

    [Fact]
    public async Task Verify_still_fails_it_for_a_head_that_it_lacks()
    {
        var result = await ChildProcess.RunLongviewAsync("verify", _log, "--head", new string('0', 64), "--json");

        Assert.Equal(1, result.ExitCode);
        Assert.Equal(10, Sample.Field(result.Output)["unverifiedFrom"].Finite());
    }

    [Theory]
    [InlineData("9", 0)]
    [InlineData("10", 2)]
    public async Task Replay_goes_only_as_far_as_it_can_read(string at, int exitCode) =>
        Assert.Equal(exitCode, (await ChildProcess.RunLongviewAsync("replay", _log, "--at", at)).ExitCode);
}
