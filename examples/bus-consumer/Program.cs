// Prints assignments and outcomes as they happen, and each commitment with the head that an auditor should keep.
// LONGVIEW_RABBITMQ=amqp://USER:PASSWORD@HOST dotnet run --project examples/bus-consumer
using Longview.Contracts;
using MassTransit;

if (Environment.GetEnvironmentVariable("LONGVIEW_RABBITMQ") is not { } address)
{
    Console.Error.WriteLine("Set LONGVIEW_RABBITMQ to the broker's URI.");
    return 2;
}

// A message can come more than once. Each type comes in order, so it is enough to remember the last seq.
var lastSeen = new Dictionary<(string ExperimentId, string Type), long>();
void PrintOnce(string experimentId, string type, long seq, string text)
{
    if (seq > lastSeen.GetValueOrDefault((experimentId, type)))
    {
        lastSeen[(experimentId, type)] = seq;
        Console.WriteLine($"{experimentId} {type} {text}");
    }
}

Task OnAssigned(ConsumeContext<UnitsAssigned> context)
{
    foreach (var assigned in context.Message.Assignments)
    {
        PrintOnce(context.Message.ExperimentId, "assigned", assigned.Seq, $"{assigned.Unit} to {assigned.Arm}");
    }

    return Task.CompletedTask;
}

Task OnRecorded(ConsumeContext<OutcomesRecorded> context)
{
    foreach (var outcome in context.Message.Outcomes)
    {
        PrintOnce(
            context.Message.ExperimentId,
            "recorded",
            outcome.Seq,
            $"{string.Join(", ", outcome.Metrics)} for {outcome.Unit}"
        );
    }

    return Task.CompletedTask;
}

Task OnCommitted(ConsumeContext<ExperimentCommitted> context)
{
    var commitment = context.Message;
    var arms = string.Join(", ", commitment.Weights.Keys);
    PrintOnce(commitment.ExperimentId, "committed", commitment.Seq, $"to {arms}; head {commitment.Head.Hash}");
    return Task.CompletedTask;
}

var bus = Bus.Factory.CreateUsingRabbitMq(rabbit =>
{
    rabbit.Host(new Uri(address));
    rabbit.ReceiveEndpoint("commitment-watcher", endpoint =>
    {
        // One at a time keeps them in order.
        endpoint.PrefetchCount = 1;
        endpoint.Handler<UnitsAssigned>(OnAssigned);
        endpoint.Handler<OutcomesRecorded>(OnRecorded);
        endpoint.Handler<ExperimentCommitted>(OnCommitted);
    });
});

await bus.StartAsync();
Console.WriteLine("Waiting for messages. Ctrl+C stops.");
await Task.Delay(Timeout.Infinite);
return 0;
