using Longview.Server;
using Microsoft.Extensions.Logging;

namespace Longview.Platform.Tests.Support;

/// <summary>Real time, which a test can push ahead.</summary>
internal sealed class TestClock : TimeProvider
{
    private long _aheadTicks;

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddTicks(Interlocked.Read(ref _aheadTicks));

    public void Skip(TimeSpan time) => Interlocked.Add(ref _aheadTicks, time.Ticks);
}

/// <summary>A node in this process, on a database of its own, reached over real HTTP.</summary>
public sealed class TestNode(TestPostgres postgres) : IAsyncLifetime
{
    private PlatformNode? _node;

    internal string ConnectionString { get; set; } = "";

    internal string[] WebhookHosts { get; set; } = [];

    internal string[] BrowserOrigins { get; init; } = [];

    internal int BrowserRate { get; init; } = 1_000;

    internal Uri? RabbitMq { get; init; }

    /// <summary>SQL that fills the database before the node starts.</summary>
    internal string Dump { get; init; } = "select";

    internal TestClock Clock { get; } = new();

    internal PlatformNode Node => _node ?? throw new InvalidOperationException("The node is stopped.");

    internal Api Api => new(Node.Urls[0]);

    public async ValueTask InitializeAsync()
    {
        ConnectionString = await postgres.CreateDatabaseAsync();
        await SqlAsync(Dump);
        _node = await StartAnotherAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await (_node?.DisposeAsync() ?? ValueTask.CompletedTask);
        _node = null;
    }

    /// <summary>A further node on the same database and clock.</summary>
    internal Task<PlatformNode> StartAnotherAsync() =>
        PlatformNode.StartAsync(
            new()
            {
                Postgres = ConnectionString,
                RabbitMq = RabbitMq,
                Urls = "http://127.0.0.1:0",
                AdminKey = Api.AdminKey,
                WebhookHosts = WebhookHosts,
                BrowserOrigins = BrowserOrigins,
                BrowserRate = BrowserRate,
                Clock = Clock,
                LogLevel = LogLevel.None,
            },
            default
        );

    internal async Task RestartAsync(TimeSpan downFor = default)
    {
        await DisposeAsync();
        Clock.Skip(downFor);
        _node = await StartAnotherAsync();
    }

    internal Task<object?> SqlAsync(string sql) => Database.ScalarAsync(ConnectionString, sql);
}
