using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Runtime.InteropServices;
using Longview.Core.Input;

namespace Longview.Cli;

internal static class ExitCode
{
    public const int Done = 0;

    /// <summary>A check failed, or the work could not be done.</summary>
    public const int Failed = 1;

    public const int BadInput = 2;

    public const int Interrupted = 130;
}

/// <summary>A failure whose message tells the user all that they need.</summary>
internal sealed class CommandException(string message, int exitCode = ExitCode.Failed) : Exception(message)
{
    public int Code { get; } = exitCode;

    /// <summary>The HTTP status, if it was the platform that refused.</summary>
    public int? Status { get; init; }
}

/// <summary>Runs a command, and turns signals and failures into one line and an exit code.</summary>
internal static class CommandRunner
{
    public static async Task<int> RunAsync(RootCommand root, string[] args)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction || UnknownOption(parsed, args) is not null)
        {
            var cause = UnknownOption(parsed, args) is { } option
                ? $"Unknown option {Wording.Quote(option)}."
                : parsed.Errors[0].Message;
            var command = parsed.CommandResult.Command == root ? "" : $"{parsed.CommandResult.Command.Name} ";
            return Fail($"{cause} See \"longview {command}--help\".", ExitCode.BadInput);
        }

        using var stopping = new CancellationTokenSource();
        void Stop(PosixSignalContext signal)
        {
            // The first signal lets the platform and its database stop in order; a second ends the process.
            signal.Cancel = !stopping.IsCancellationRequested;
            _ = stopping.CancelAsync();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Stop);
        try
        {
            return await parsed.InvokeAsync(
                new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null },
                stopping.Token
            );
        }
        catch (Exception error)
        {
            return error switch
            {
                OperationCanceledException when stopping.IsCancellationRequested => ExitCode.Interrupted,
                InvalidInputException => Fail(error.Message, ExitCode.BadInput),
                CommandException failure => Fail(error.Message, failure.Code),
                _ when Environment.GetEnvironmentVariable("LONGVIEW_DEBUG") is not null => throw new InvalidOperationException(
                    "The command failed.",
                    error
                ),
                _ => Fail($"{error.GetBaseException().Message} (Set LONGVIEW_DEBUG=1 for the details.)", ExitCode.Failed),
            };
        }
    }

    // The parser would take a misspelt option for a file's name.
    private static string? UnknownOption(ParseResult parsed, string[] args) =>
        args.Contains("--")
            ? null
            : parsed
                .CommandResult.Children.OfType<ArgumentResult>()
                .SelectMany(argument => argument.Tokens.Select(token => token.Value))
                .FirstOrDefault(value => value.StartsWith("--", StringComparison.Ordinal));

    private static int Fail(string message, int code)
    {
        Console.Error.WriteLine($"longview: {Wording.Printable(message.ReplaceLineEndings(" "))}");
        return code;
    }
}
