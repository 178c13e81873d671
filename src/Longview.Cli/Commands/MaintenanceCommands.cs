using System.CommandLine;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Server.Describing;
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

    public static Command Erase()
    {
        var unit = new Argument<string>("UNIT") { Description = "Any one of the person's ids" };
        return new Command("erase", "Forget a person in every experiment with erasable ids. This cannot be undone.") { unit }
            .WithRemoteOptions()
            .Calls(
                async (api, options, cancel) =>
                {
                    var reply = await api.PostAsync<EraseReply>(
                        "erase",
                        new EraseRequest(options.GetRequiredValue(unit)),
                        cancel
                    );
                    Print.Result(options, reply, erased => Array.ForEach(ErasureWording.Sentences(erased), Print.Paragraph));
                }
            );
    }
}
