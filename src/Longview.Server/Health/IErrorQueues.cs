namespace Longview.Server.Health;

/// <summary>The bus messages that were refused. A node without a broker has no such service.</summary>
internal interface IErrorQueues
{
    Task<long> CountAsync(CancellationToken cancel);

    /// <summary>Sends back the messages that are there now, and returns how many.</summary>
    Task<long> RequeueAsync(CancellationToken cancel);
}
