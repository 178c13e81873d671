using System.Text.RegularExpressions;
using Longview.Core.Audit;

namespace Longview.Tests;

internal static class RunChecks
{
    /// <summary>Fails the test unless the log verifies, and both it and a snapshot give the same state.</summary>
    public static void AssertReplays(this MemoryRun run)
    {
        using var check = LogText.Check(run.Text());
        Assert.Null(check.Difference);
        Assert.Equal(run.Experiment.Snapshot(), check.Experiment!.Snapshot());
        Assert.Equal(run.Experiment.Snapshot(), new MemoryRun(run.Log, throughSnapshot: true).Experiment.Snapshot());
    }

    /// <summary>What the verifier finds once the text has been changed, and the hashes made to fit.</summary>
    public static Difference? Forge(this MemoryRun run, string pattern, string replacement)
    {
        var lines = run.Text().Split('\n').Select(line => Regex.Replace(line, pattern, replacement));
        using var check = LogText.Check(string.Join('\n', LogText.Rehash(lines)));
        return check.Difference;
    }
}
