namespace Longview.Server.Health;

/// <summary>What an operator can see of the bus, and do about it. A node without a broker has no such service.</summary>
internal interface IBrokerWatch
{
    /// <summary>Null while this node is consuming its queues.</summary>
    string? WhyNotConsuming { get; }

    /// <summary>The messages in the error queues.</summary>
    Task<long> CountErrorsAsync(CancellationToken cancel);

    /// <summary>Sends back the messages that are in the error queues now, and returns how many.</summary>
    Task<long> RequeueAsync(CancellationToken cancel);
}
