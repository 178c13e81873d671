// Prints each commitment, with the head that an auditor should keep.
// LONGVIEW_RABBITMQ=amqp://USER:PASSWORD@HOST dotnet run --project examples/bus-consumer
using System.Collections.Concurrent;
using Longview.Contracts;
using MassTransit;

if (Environment.GetEnvironmentVariable("LONGVIEW_RABBITMQ") is not { } address)
{
    Console.Error.WriteLine("Set LONGVIEW_RABBITMQ to the broker's URI.");
    return 2;
}

var seen = new ConcurrentDictionary<(string ExperimentId, long Seq), bool>();
var bus = Bus.Factory.CreateUsingRabbitMq(rabbit =>
{
    rabbit.Host(new Uri(address));
    rabbit.ReceiveEndpoint("commitment-watcher", endpoint => endpoint.Handler<ExperimentCommitted>(context =>
        {
            // A message can come more than once.
            var commitment = context.Message;
            if (seen.TryAdd((commitment.ExperimentId, commitment.Seq), true))
            {
                Console.WriteLine(
                    $"{commitment.ExperimentId} committed to {string.Join(", ", commitment.Weights.Keys)}; head {commitment.Head.Hash}"
                );
            }

            return Task.CompletedTask;
        }));
});

await bus.StartAsync();
Console.WriteLine("Waiting for commitments. Ctrl+C stops.");
await Task.Delay(Timeout.Infinite);
return 0;
