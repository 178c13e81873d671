using Longview.Cli.Postgres;
using Npgsql;

namespace Longview.Platform.Tests.Support;

/// <summary>A real PgBouncer, on loopback.</summary>
internal sealed class TestPgBouncer : IAsyncDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly ChildProcess _process;

    public TestPgBouncer(string database, string mode = "session")
    {
        var target = new NpgsqlConnectionStringBuilder(database);
        var port = PrivatePostgres.FreePort();
        var users = _folder.Write("users", $"\"{target.Username}\" \"{target.Password}\"\n");
        var settings = _folder.Write(
            "pgbouncer.ini",
            $"""
            [databases]
            * = host={target.Host} port={target.Port}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            pool_mode = {mode}
            default_pool_size = 50
            auth_type = scram-sha-256
            auth_file = {users}
            """
        );

        // It refuses to run as root, and reads its files before it changes account.
        string[] account = Environment.IsPrivilegedProcess ? ["--user", "nobody"] : [];
        _process = new(File.Exists("/usr/sbin/pgbouncer") ? "/usr/sbin/pgbouncer" : "pgbouncer", [.. account, settings]);
        ConnectionString = new NpgsqlConnectionStringBuilder(database) { Host = "127.0.0.1", Port = port }.ToString();
    }

    public string ConnectionString { get; }

    public async Task WaitAsync()
    {
        await Eventually.Holds(() => _process.HasExited || _process.Errors.Contains("process up"));
        Assert.False(_process.HasExited, _process.Errors);
    }

    public async ValueTask DisposeAsync()
    {
        await _process.KillAsync();
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
