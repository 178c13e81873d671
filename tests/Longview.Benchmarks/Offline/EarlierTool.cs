namespace Longview.Benchmarks.Offline;

/// <summary>The tool as an earlier commit builds it, for a baseline in the same run. It needs the git history.</summary>
internal static class EarlierTool
{
    public const string Release = "d8116d7";

    public const string Format2 = "fb8317e";

    /// <summary>The first with version 2 of the policies as they stand.</summary>
    public const string FirstVersion2 = "c78aad5";

    /// <summary>Returns the path of its assembly. It is built once.</summary>
    public static async Task<string> BuildAsync(string commit)
    {
        var folder = Path.Combine(Sample.Root, "artifacts", "earlier", commit);

        // The search for build targets must stop short of this checkout's own.
        Directory.CreateDirectory(folder);
        await File.WriteAllTextAsync(Path.Combine(folder, "..", "Directory.Build.targets"), "<Project />");
        const string Script =
            """set -e; [ -f "$3/longview" ] || git -C "$1" archive "$2" | tar -x -C "$3"; "$3/longview" --version""";
        await using var shell = new ChildProcess("sh", ["-c", Script, "sh", Sample.Root, commit, folder]);
        var result = await shell.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Errors);
        return Path.Combine(folder, "artifacts", "launcher", "bin", "Longview.Cli", "release", "longview.dll");
    }
}
