using RabbitMQ.Client;

namespace Longview.Server.Messaging;

/// <summary>
/// This node's plain AMQP connections, each opened again when it is next needed. Under a memory or disk alarm RabbitMQ
/// stops reading from any connection that publishes, so the one that consumes, and could clear the alarm, never does.
/// </summary>
internal sealed class Broker : IAsyncDisposable
{
    private readonly SemaphoreSlim _openingToConsume = new(1);
    private readonly SemaphoreSlim _openingToPublish = new(1);
    private IConnection? _consuming;
    private IConnection? _publishing;
    private IChannel? _confirmed;

    public Broker(Uri address)
    {
        Settings = new()
        {
            Uri = address,
            AutomaticRecoveryEnabled = false,
            RequestedConnectionTimeout = TimeSpan.FromSeconds(3),
            RequestedHeartbeat = TimeSpan.FromSeconds(10),

            // A larger message would close the connection, and come again for ever. This is the most that a broker allows.
            MaxInboundMessageBodySize = 512 * 1024 * 1024,
        };
        Settings.Port = Settings.Endpoint.Port;
        Settings.VirtualHost = Settings.VirtualHost.Length == 0 ? "/" : Settings.VirtualHost;
        Settings.Ssl.AcceptablePolicyErrors = System.Net.Security.SslPolicyErrors.None;
    }

    public ConnectionFactory Settings { get; }

    /// <summary>It rises whenever the broker is reached again after a break.</summary>
    public int Reconnections { get; private set; }

    /// <summary>For consuming, declaring and counting.</summary>
    public async Task<IConnection> ConnectAsync(CancellationToken cancel)
    {
        await _openingToConsume.WaitAsync(cancel);
        try
        {
            if (_consuming is not { IsOpen: true })
            {
                await CloseAsync(Interlocked.Exchange(ref _consuming, null));
                _consuming = await Settings.CreateConnectionAsync("longview consumers", cancel);
                Reconnections++;
            }

            return _consuming;
        }
        finally
        {
            _openingToConsume.Release();
        }
    }

    /// <summary>Sends a persistent message to a queue, and completes when the broker holds it.</summary>
    /// <param name="mandatory">Whether it is an error that there is no such queue.</param>
    public async Task SendAsync(
        string queue,
        BasicProperties properties,
        ReadOnlyMemory<byte> body,
        bool mandatory,
        CancellationToken cancel
    )
    {
        properties.Persistent = true;

        // The broker accepts only the sender's own name here.
        properties.UserId = null;
        var channel = await OpenToPublishAsync(cancel);
        await channel.BasicPublishAsync("", queue, mandatory, properties, body, cancel);
    }

    public async ValueTask DisposeAsync()
    {
        await CloseAsync(Interlocked.Exchange(ref _consuming, null));
        await CloseAsync(Interlocked.Exchange(ref _publishing, null));
    }

    // A connection that is blocked would never answer an orderly close.
    private static async Task CloseAsync(IConnection? connection)
    {
        if (connection is not null)
        {
            await connection.AbortAsync(TimeSpan.FromSeconds(1));
            await connection.DisposeAsync();
        }
    }

    private async Task<IChannel> OpenToPublishAsync(CancellationToken cancel)
    {
        await _openingToPublish.WaitAsync(cancel);
        try
        {
            if (_confirmed is not { IsOpen: true })
            {
                await CloseAsync(Interlocked.Exchange(ref _publishing, null));
                _publishing = await Settings.CreateConnectionAsync("longview replies", cancel);
                var options = new CreateChannelOptions(
                    publisherConfirmationsEnabled: true,
                    publisherConfirmationTrackingEnabled: true
                );
                _confirmed = await _publishing.CreateChannelAsync(options, cancel);
            }

            return _confirmed;
        }
        finally
        {
            _openingToPublish.Release();
        }
    }
}
