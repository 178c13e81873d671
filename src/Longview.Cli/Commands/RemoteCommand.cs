using System.CommandLine;
using Longview.Cli.Output;

namespace Longview.Cli.Commands;

/// <summary>What the commands that operate a running platform share.</summary>
internal static class RemoteCommand
{
    public static Command WithRemoteOptions(this Command command)
    {
        foreach (var option in PlatformApi.Options.Append(Print.JsonOption))
        {
            command.Add(option);
        }

        return command;
    }

    public static Command Calls(this Command command, Func<PlatformApi, ParseResult, CancellationToken, Task> action)
    {
        command.SetAction(
            async (options, cancel) =>
            {
                using var api = PlatformApi.From(options);
                await action(api, options, cancel);
            }
        );
        return command;
    }
}
