using System.CommandLine;
using System.Text;
using Longview.Core.Audit;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Cli.Audit;

internal static class LogFile
{
    public static Argument<string> Argument() => new("LOG") { Description = "An exported log, or - for standard input" };

    /// <summary>Runs a check over a file that may be gzipped, and in any Unicode encoding.</summary>
    /// <exception cref="InvalidInputException">It cannot be read, or is no log.</exception>
    public static async Task ReadFileAsync(this LogCheck check, string path, CancellationToken cancel)
    {
        await using var file = UserFile.Open(path);
        try
        {
            await using var bytes = new PeekableStream(file);
            var encoding = Encoding.GetEncoding(TextEncoding.Detect(bytes.Start).Encoding.CodePage);
            await using var utf8 =
                encoding is UTF8Encoding ? bytes : Encoding.CreateTranscodingStream(bytes, encoding, Encoding.UTF8);
            await check.ReadKnownPartAsync(utf8, cancel);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidInputException { Field: "" })
        {
            throw new InvalidInputException(path, error is InvalidDataException ? "is a damaged gzip file." : error.Message);
        }
    }

    /// <summary>For the commands that must not build on a log which fails.</summary>
    public static void RequireNoDifference(this LogCheck check)
    {
        if (check.Difference is { } difference)
        {
            throw new CommandException(
                $"The log fails at line {check.Line}. {difference.Problem} Run \"longview verify\" for the details."
            );
        }
    }

    public static void RequireAllRead(this LogCheck check)
    {
        if (check.Unverified is { } tail)
        {
            throw new CommandException(tail.Sentence, ExitCode.BadInput);
        }
    }
}
