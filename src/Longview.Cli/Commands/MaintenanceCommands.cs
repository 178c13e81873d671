using System.CommandLine;
using Longview.Cli.Output;
using Longview.Contracts;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Commands;

internal static class MaintenanceCommands
{
    public static Command Rebuild()
    {
        var id = new Argument<string?>("ID")
        {
            Description = "An experiment; without one, all of them",
            Arity = ArgumentArity.ZeroOrOne,
        };
        return new Command(
            "rebuild",
            "Make every derived table again from the logs. Each experiment's traffic waits during its turn."
        )
        {
            id,
        }
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                    Print.Result(
                        options,
                        await api.PostAsync<RebuildReply>("rebuild", new RebuildRequest(options.GetValue(id)), cancel),
                        reply =>
                            Console.WriteLine(
                                $"Rebuilt {Count(reply.Experiments, "experiment")} from {Count(reply.Records, "record")}."
                            )
                    )
            );
    }

    public static Command Requeue() =>
        new Command("requeue", "Send the messages in RabbitMQ's error queues back to be tried again.")
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                    Print.Result(options, await api.CallAsync<RequeueReply>(HttpMethod.Post, "requeue", null, cancel), reply =>
                        Console.WriteLine($"Sent {Count(reply.Requeued, "message")} back.")
                    )
            );
}
