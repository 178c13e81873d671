using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace Longview.Platform.Tests.Support;

internal sealed record ToolResult(int ExitCode, string Output, string Errors);

/// <summary>A program that a test started, and ends by its id.</summary>
internal sealed partial class ChildProcess : IAsyncDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _errors = new();

    /// <param name="environment">NAME=VALUE; an empty value unsets the name.</param>
    public ChildProcess(string program, IEnumerable<string> arguments, params string[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            RedirectStandardInput = true,
        };
        foreach (
            var name in start.Environment.Keys.Where(name => name.StartsWith("LONGVIEW_", StringComparison.Ordinal)).ToList()
        )
        {
            start.Environment.Remove(name);
        }

        foreach (var setting in environment.Select(setting => setting.Split('=', 2)))
        {
            start.Environment[setting[0]] = setting[1].Length == 0 ? null : setting[1];
        }

        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => Append(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Append(_errors, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public string Output => Read(_output);

    public string Errors => Read(_errors);

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public static string ToolPath => Path.Combine(AppContext.BaseDirectory, "longview.dll");

    /// <summary>Another project of the solution, in the configuration that the tests were built in.</summary>
    public static string BuiltPath(string project) =>
        Path.Combine(
            Sample.Root,
            "artifacts",
            "bin",
            project,
            new DirectoryInfo(AppContext.BaseDirectory).Name,
            $"{project}.dll"
        );

    /// <summary>The <c>longview</c> tool, with the tests' admin key.</summary>
    public static ChildProcess Longview(IEnumerable<string> arguments, params string[] environment) =>
        new("dotnet", [ToolPath, .. arguments], [$"LONGVIEW_ADMIN_KEY={Api.AdminKey}", .. environment]);

    /// <summary>The variables that faketime would set. Run through faketime itself, the node would not get the test's signals.</summary>
    /// <param name="offset">Such as "+1d".</param>
    public static async Task<string[]> FakeClockAsync(string offset)
    {
        await using var probe = new ChildProcess("faketime", ["-f", "+0", "printenv", "LD_PRELOAD"]);
        return [$"LD_PRELOAD={(await probe.WaitAsync()).Output.Trim()}", $"FAKETIME={offset}"];
    }

    public static async Task<ToolResult> RunLongviewAsync(params string[] arguments)
    {
        await using var tool = Longview(arguments);
        return await tool.WaitAsync();
    }

    /// <summary>Waits for a line such as "listening on URL".</summary>
    public async Task<string> UrlAsync()
    {
        await Eventually.Holds(() => HasExited || Listening().IsMatch(Output + Errors));
        return Listening().Match(Output + Errors) is { Success: true } line
            ? line.Groups[1].Value
            : throw new InvalidOperationException((await WaitAsync()).ToString());
    }

    public Task<ToolResult> AnswerAsync(string line)
    {
        _process.StandardInput.WriteLine(line);
        return WaitAsync();
    }

    public async Task<ToolResult> WaitAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(5));
        return new(_process.ExitCode, Output, Errors);
    }

    /// <summary>kill -9.</summary>
    public Task KillAsync(bool withChildren = false)
    {
        _process.Kill(withChildren);
        return WaitAsync();
    }

    public async Task SignalAsync(string signal)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{signal} {_process.Id}"]);
        await kill.WaitForExitAsync();
    }

    /// <summary>SIGTERM.</summary>
    public async Task<ToolResult> StopAsync()
    {
        if (!HasExited)
        {
            await SignalAsync("TERM");
        }

        return await WaitAsync();
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await StopAsync();
        }
        finally
        {
            _process.Kill();
            _process.Dispose();
        }
    }

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line).Append(line is null ? "" : "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    [GeneratedRegex(@"listening on:? (http://\S+)")]
    private static partial Regex Listening();
}
