using System.Diagnostics;

namespace Longview.Cli.Postgres;

/// <summary>Runs other programs, with no shell between.</summary>
internal static class Tool
{
    public static IEnumerable<string> PathFolders =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries);

    public static string FileName(string name) => OperatingSystem.IsWindows() ? $"{name}.exe" : name;

    public static Task<(bool Succeeded, string Output)> RunAsync(string program, params string[] arguments) =>
        RunAsync(new ProcessStartInfo(program, arguments));

    /// <summary>The output is standard output, then standard error.</summary>
    public static async Task<(bool Succeeded, string Output)> RunAsync(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start) ?? throw new CommandException($"{start.FileName} did not start.");
        process.StandardInput.Close();
        var reading = Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();

        // A server that the program left running may hold the pipes open.
        await Task.WhenAny(reading, Task.Delay(TimeSpan.FromSeconds(2)));
        return (process.ExitCode == 0, reading.IsCompletedSuccessfully ? string.Concat(await reading).Trim() : "");
    }
}
