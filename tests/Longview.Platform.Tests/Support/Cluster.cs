using Longview.Cli.Postgres;

namespace Longview.Platform.Tests.Support;

/// <summary>Two <c>serve</c> processes on a PostgreSQL and a RabbitMQ of their own, any of which a test may kill.</summary>
public sealed class Cluster : IAsyncLifetime
{
    private readonly ScratchFolder _folder = new();
    private readonly ChildProcess?[] _nodes = new ChildProcess?[2];

    internal PrivatePostgres Postgres { get; private set; } = null!;

    internal TestRabbit Rabbit { get; } = new();

    internal Api[] Nodes { get; } =
    [new($"http://127.0.0.1:{PrivatePostgres.FreePort()}"), new($"http://127.0.0.1:{PrivatePostgres.FreePort()}")];

    /// <summary>What the running nodes have logged.</summary>
    internal string Logs => string.Concat(_nodes.Select(node => node?.Errors));

    public async ValueTask InitializeAsync()
    {
        var starting = Rabbit.InitializeAsync();
        Postgres = await PrivatePostgres.OpenAsync(_folder.Root, TextWriter.Null);
        await starting;
        await Task.WhenAll(StartAsync(0), StartAsync(1));
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(KillAsync(0), KillAsync(1));
        await Rabbit.DisposeAsync();
        await Postgres.DisposeAsync();
        _folder.Dispose();
    }

    internal Task StartAsync(int node) =>
        (
            _nodes[node] = ChildProcess.Longview(
                ["serve", "--urls", Nodes[node].Url],
                $"LONGVIEW_POSTGRES={Postgres.ConnectionString}",
                $"LONGVIEW_RABBITMQ={Rabbit.Address}"
            )
        ).UrlAsync();

    /// <summary>To the server and then to each of its children, which are in sessions of their own.</summary>
    internal async Task SignalPostgresAsync(string signal)
    {
        var server = File.ReadLines(Path.Combine(_folder.Root, "postgres", "cluster", "postmaster.pid")).First();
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
