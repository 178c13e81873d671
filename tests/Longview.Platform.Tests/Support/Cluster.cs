using Longview.Cli.Postgres;

namespace Longview.Platform.Tests.Support;

/// <summary>Two <c>serve</c> processes on a replicated PostgreSQL and a RabbitMQ of their own, any of which a test may kill.</summary>
public sealed class Cluster : IAsyncLifetime
{
    private readonly ChildProcess?[] _nodes = new ChildProcess?[2];

    internal ReplicatedPostgres Replicated { get; } = new();

    internal PrivatePostgres Postgres => Replicated.Primary;

    internal TestRabbit Rabbit { get; } = new();

    internal Api[] Nodes { get; } =
    [new($"http://127.0.0.1:{PrivatePostgres.FreePort()}"), new($"http://127.0.0.1:{PrivatePostgres.FreePort()}")];

    /// <summary>It gets every log's records. It is bound once, since a killed RabbitMQ can forget a binding that is seconds old.</summary>
    internal string RecordsQueue { get; private set; } = "";

    /// <summary>What the running nodes have logged.</summary>
    internal string Logs => string.Concat(_nodes.Select(node => node?.Errors));

    public async ValueTask InitializeAsync()
    {
        var starting = Rabbit.InitializeAsync();
        await Replicated.StartAsync();
        await starting;
        await using var amqp = await Rabbit.ConnectAsync();
        RecordsQueue = await amqp.SubscribeAsync("RecordsLogged");
        await Task.WhenAll(StartAsync(0), StartAsync(1));
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(KillAsync(0), KillAsync(1));
        await Rabbit.DisposeAsync();
        await Replicated.DisposeAsync();
    }

    /// <param name="clockOffset">How far the node's own clock is out, such as "+1d".</param>
    internal async Task StartAsync(int node, string? clockOffset = null)
    {
        var clock = clockOffset is null ? [] : await ChildProcess.FakeClockAsync(clockOffset);
        var process = ChildProcess.Longview(
            ["serve", "--urls", Nodes[node].Url],
            [$"LONGVIEW_POSTGRES={Replicated.Uri}", $"LONGVIEW_RABBITMQ={Rabbit.Address}", .. clock]
        );
        _nodes[node] = process;
        await process.UrlAsync();
    }

    internal Task SignalAsync(int node, string signal) => _nodes[node]!.SignalAsync(signal);

    /// <summary>To the server and then to each of its children, which are in sessions of their own.</summary>
    internal async Task SignalPostgresAsync(string signal)
    {
        var server = Replicated.PrimaryProcess;
        await using var shell = new ChildProcess("sh", ["-c", $"kill -{signal} {server} && pkill -{signal} -P {server}"]);
        Assert.Equal(0, (await shell.WaitAsync()).ExitCode);
    }

    /// <summary>kill -9.</summary>
    internal async Task KillAsync(int node)
    {
        if (_nodes[node] is { } process)
        {
            _nodes[node] = null;
            await process.KillAsync();
            await process.DisposeAsync();
        }
    }
}
