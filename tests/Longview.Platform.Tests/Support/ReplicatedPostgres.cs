using Longview.Cli.Postgres;
using Npgsql;

namespace Longview.Platform.Tests.Support;

/// <summary>A real PostgreSQL with a synchronous standby. The two keep their ports as they swap roles.</summary>
internal sealed class ReplicatedPostgres : IAsyncDisposable
{
    private readonly ScratchFolder[] _folders = [new(), new()];
    private readonly PrivatePostgres[] _servers = new PrivatePostgres[2];
    private int _primary;

    public PrivatePostgres Primary => _servers[_primary];

    public PrivatePostgres Standby => _servers[1 - _primary];

    /// <summary>Both hosts, as a managed service would give them. The standby is the first until a failover.</summary>
    public string Uri =>
        $"postgres://longview:{Settings(Primary).Password}@127.0.0.1:{Settings(_servers[1]).Port},127.0.0.1:{Settings(_servers[0]).Port}"
        + "/postgres?target_session_attrs=read-write";

    public string PrimaryProcess => File.ReadLines(Path.Combine(ClusterOf(_primary), "postmaster.pid")).First();

    public async Task StartAsync()
    {
        _servers[0] = await PrivatePostgres.OpenAsync(_folders[0].Root, TextWriter.Null);
        File.Copy(_folders[0]["postgres-password"], _folders[1]["postgres-password"]);
        await CopyPrimaryAsync();
        _servers[1] = await PrivatePostgres.OpenAsync(_folders[1].Root, TextWriter.Null);
        await SqlAsync("alter system set synchronous_standby_names = '*'");
        await SqlAsync("select pg_reload_conf()");
        await WaitForStandbyAsync();
    }

    /// <summary>Crashes the primary, promotes the standby, and makes the old primary its standby.</summary>
    public async Task FailOverAsync()
    {
        await Primary.StopAsync("immediate");
        await Standby.StartAsync();
        _primary = 1 - _primary;
        await SqlAsync("alter system set synchronous_standby_names = '*'");
        await SqlAsync("select pg_reload_conf()");
        await SqlAsync("select pg_promote()");
        await CopyPrimaryAsync();
        await Standby.StartAsync();
        await WaitForStandbyAsync();
    }

    public Task<object?> SqlAsync(string sql) => Database.ScalarAsync(Primary.ConnectionString, sql);

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers.Where(server => server is not null))
        {
            await server.StopAsync("immediate");
            await server.DisposeAsync();
        }

        Array.ForEach(_folders, folder => folder.Dispose());
    }

    private static NpgsqlConnectionStringBuilder Settings(PrivatePostgres server) => new(server.ConnectionString);

    private string ClusterOf(int server) => Path.Combine(_folders[server].Root, "postgres", DataFolder.ClusterName);

    private Task<object?> WaitForStandbyAsync() =>
        Eventually.Gives(
            () => SqlAsync("select count(*) from pg_stat_replication where sync_state = 'sync'"),
            count => count is 1L
        );

    private async Task CopyPrimaryAsync()
    {
        var (target, source) = (ClusterOf(1 - _primary), Settings(Primary));
        if (Directory.Exists(target))
        {
            Directory.Delete(target, recursive: true);
        }

        await using var copy = new ChildProcess(
            "pg_basebackup",
            [
                "-h",
                "127.0.0.1",
                "-p",
                $"{source.Port}",
                "-U",
                "longview",
                "-D",
                target,
                "--write-recovery-conf",
                "--checkpoint=fast",
                "--no-sync",
            ],
            $"PGPASSWORD={source.Password}"
        );
        var result = await copy.WaitAsync();
        Assert.True(result.ExitCode == 0, result.Errors);
    }
}
