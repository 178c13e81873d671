using System.CommandLine;
using Longview.Cli.Audit;
using Longview.Cli.Output;
using Longview.Core.Audit;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Simulation.Files;

namespace Longview.Cli.Commands;

internal static class VerifyCommand
{
    public static Command Create()
    {
        var file = LogFile.Argument();
        var head = new Option<string?>("--head")
        {
            Description = "A hash that you kept, which the log must hold",
            HelpName = "HASH",
        };
        var report = new Option<string?>("--report")
        {
            Description = "Also write a self-contained account of the experiment",
            HelpName = "FILE.html",
        };
        var command = new Command("verify", "Check a log offline: its hash chain, and every decision in it.")
        {
            file,
            head,
            report,
            Print.JsonOption,
        };
        command.SetAction(
            async (options, cancel) =>
            {
                var path = options.GetRequiredValue(file);
                using var page = options.GetValue(report) is { } target ? new OutputFile(target, report.Name, path) : null;
                var lifecycle = new Lifecycle();
                using var check = new LogCheck(knownHash: ReadHash(options.GetValue(head)))
                {
                    OpenShelf = ScratchFile.TryOpen,
                    Watch = page is null ? null : lifecycle.Observe,
                };
                await check.ReadFileAsync(path, cancel);
                var verification = Verification.Of(check);
                Print.Result(options, verification, verification =>
                    Array.ForEach(verification.Sentences(), sentence => Console.WriteLine(Wording.Printable(sentence)))
                );
                page?.Finish(AuditReport.Render(check, verification, lifecycle.Finish(check.Experiment)));
                if (verification.IsIncomplete)
                {
                    check.RequireAllRead();
                }

                return verification.Ok ? ExitCode.Done : ExitCode.Failed;
            }
        );
        return command;
    }

    private static string? ReadHash(string? given) =>
        given?.Trim() switch
        {
            null => null,
            { Length: 64 } hash when hash.All(char.IsAsciiHexDigit) => hash.ToLowerInvariant(),
            _ => throw new InvalidInputException("--head", "must be 64 hex digits, as head.hash in an experiment's state is."),
        };
}
