using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Longview.Cli.Postgres;
using RabbitMQ.Client;

namespace Longview.Platform.Tests.Support;

/// <summary>A real RabbitMQ with a folder and ports of its own, all on loopback.</summary>
public sealed class TestRabbit : IAsyncLifetime
{
    private readonly ScratchFolder _folder = new();
    private readonly (int Amqp, int Distribution, int Epmd) _ports = (
        PrivatePostgres.FreePort(),
        PrivatePostgres.FreePort(),
        PrivatePostgres.FreePort()
    );
    private readonly string _password = Guid.NewGuid().ToString("N");
    private ChildProcess? _epmd;
    private ChildProcess? _server;

    internal Uri Address => new($"amqp://longview:{_password}@127.0.0.1:{_ports.Amqp}");

    // Debian's wrapper on the PATH would switch to the system's own account and folders.
    private static string Program =>
        File.Exists("/usr/lib/rabbitmq/bin/rabbitmq-server") ? "/usr/lib/rabbitmq/bin/rabbitmq-server" : "rabbitmq-server";

    public async ValueTask InitializeAsync()
    {
        _folder.Write(
            "rabbitmq.conf",
            $"listeners.tcp.1 = 127.0.0.1:{_ports.Amqp}\ndefault_user = longview\ndefault_pass = {_password}\nlog.console = false\n"
                + "max_message_size = 16777216\n"
        );
        _folder.Write("plugins", "[].");
        _epmd = new("epmd", ["-address", "127.0.0.1", "-port", $"{_ports.Epmd}"]);
        await StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        await (_epmd?.DisposeAsync() ?? ValueTask.CompletedTask);
        _folder.Dispose();
    }

    internal async Task StartAsync()
    {
        _server = new(
            Program,
            [],
            $"HOME={_folder.Root}",
            $"ERL_EPMD_PORT={_ports.Epmd}",
            "ERL_EPMD_ADDRESS=127.0.0.1",
            "RABBITMQ_NODENAME=longview-test@localhost",
            $"RABBITMQ_DIST_PORT={_ports.Distribution}",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=-kernel inet_dist_use_interface {127,0,0,1} +sbwt none +sbwtdcpu none +sbwtdio none",
            $"RABBITMQ_CONF_ENV_FILE={_folder["none"]}",
            $"RABBITMQ_CONFIG_FILE={_folder["rabbitmq.conf"]}",
            $"RABBITMQ_ENABLED_PLUGINS_FILE={_folder["plugins"]}",
            $"RABBITMQ_MNESIA_BASE={_folder["data"]}",
            $"RABBITMQ_LOG_BASE={_folder["log"]}",
            $"RABBITMQ_PID_FILE={_folder["pid"]}"
        );
        await Eventually.Gives(IsListeningAsync, isUp => isUp || _server.HasExited);
        Assert.False(_server.HasExited, _server.Output + _server.Errors);
    }

    internal async Task ControlAsync(params string[] arguments)
    {
        await using var control = new ChildProcess(
            Program.Replace("rabbitmq-server", "rabbitmqctl"),
            ["--node", "longview-test@localhost", .. arguments],
            $"HOME={_folder.Root}",
            $"ERL_EPMD_PORT={_ports.Epmd}",
            "RABBITMQ_CTL_ERL_ARGS=-kernel inet_dist_use_interface {127,0,0,1}",
            $"RABBITMQ_CONF_ENV_FILE={_folder["none"]}"
        );
        var result = await control.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Output + result.Errors);
    }

    /// <summary>kill -9.</summary>
    internal async Task KillAsync()
    {
        if (_server is not null)
        {
            await _server.KillAsync(withChildren: true);
            await _server.DisposeAsync();
            _server = null;
        }
    }

    internal async Task<Amqp> ConnectAsync()
    {
        var connection = await new ConnectionFactory { Uri = Address, AutomaticRecoveryEnabled = false }.CreateConnectionAsync();
        return new(
            connection,
            await connection.CreateChannelAsync(
                new(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true)
            )
        );
    }

    private async Task<bool> IsListeningAsync()
    {
        try
        {
            using var client = new TcpClient();
            await client.ConnectAsync("127.0.0.1", _ports.Amqp);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}

internal sealed record Delivery(string Text, IReadOnlyBasicProperties Properties)
{
    public JsonNode Json => JsonNode.Parse(Text)!;

    public string Header(string name) => Encoding.UTF8.GetString((byte[])Properties.Headers![name]!);
}

/// <summary>A plain AMQP client, as a service in another language would be.</summary>
internal sealed class Amqp(IConnection connection, IChannel channel) : IAsyncDisposable
{
    /// <summary>A new durable queue that gets one type of message.</summary>
    public async Task<string> SubscribeAsync(string? messageType)
    {
        var queue = (
            await channel.QueueDeclareAsync($"test-{Guid.NewGuid():N}", durable: true, exclusive: false, autoDelete: false)
        ).QueueName;
        if (messageType is not null)
        {
            await channel.ExchangeDeclareAsync($"Longview.Contracts:{messageType}", ExchangeType.Fanout, durable: true);
            await channel.QueueBindAsync(queue, $"Longview.Contracts:{messageType}", "");
        }

        return queue;
    }

    public async Task SendAsync(string queue, string body, string? contentType = null, string? replyTo = null) =>
        await channel.BasicPublishAsync(
            "",
            queue,
            mandatory: true,
            new BasicProperties
            {
                ContentType = contentType,
                ReplyTo = replyTo,
                CorrelationId = "mine",
                Persistent = true,
            },
            Encoding.UTF8.GetBytes(body)
        );

    public IChannel Channel => channel;

    public async Task<uint> CountAsync(string queue) =>
        (await channel.QueueDeclareAsync(queue, durable: true, exclusive: false, autoDelete: false)).MessageCount;

    public async Task<Delivery?> TryTakeAsync(string queue) =>
        await channel.BasicGetAsync(queue, autoAck: true) is { } message
            ? new(Encoding.UTF8.GetString(message.Body.Span), message.BasicProperties)
            : null;

    public async Task<Delivery> TakeAsync(string queue)
    {
        await CountAsync(queue);
        return (await Eventually.Gives(() => TryTakeAsync(queue), delivery => delivery is not null))!;
    }

    /// <summary>Reads <c>RecordsLogged</c> messages up to a seq, dropping repeats as a consumer must. A gap fails the test.</summary>
    public async Task<List<JsonNode>> ReadLogAsync(string queue, string id, long lastSeq)
    {
        var records = new List<JsonNode>();
        while (records.Count < lastSeq)
        {
            var message = (await TakeAsync(queue)).Json["message"]!;
            foreach (
                var record in message["records"]!
                    .AsArray()
                    .Where(record => (string?)message["experimentId"] == id && (long)record!["seq"]! > records.Count)
            )
            {
                Assert.Equal(records.Count + 1, (long)record!["seq"]!);
                records.Add(record);
            }
        }

        return records;
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();
}
