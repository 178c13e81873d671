using System.Net;
using System.Net.Sockets;
using Npgsql;

namespace Longview.Cli.Postgres;

/// <summary>A PostgreSQL of Longview's own, on loopback, with a generated password and fsync on. Disposing of it stops it.</summary>
internal sealed class PrivatePostgres : IAsyncDisposable
{
    private const string User = "longview";
    private const string LogName = "server.log";

    private readonly DataFolder _data;
    private readonly ServerAccount _account;
    private int _port;

    private PrivatePostgres(DataFolder data, ServerAccount account) => (_data, _account) = (data, account);

    public string ConnectionString =>
        new NpgsqlConnectionStringBuilder
        {
            Host = "127.0.0.1",
            Port = _port,
            Username = User,
            Password = _data.Password,
            Database = "postgres",
        }.ToString();

    /// <summary>Takes over a server that a killed Longview left running, and else starts one.</summary>
    public static async Task<PrivatePostgres> OpenAsync(string folder, TextWriter progress)
    {
        var data = new DataFolder(folder);
        try
        {
            var server = new PrivatePostgres(
                data,
                await ServerAccount.ChooseAsync(await PostgresBinaries.FindAsync(data.MajorVersion, progress), data.Server)
            );
            if (data.MajorVersion is null)
            {
                await progress.WriteLineAsync($"Setting up a private PostgreSQL in {data.Root}.");
                await server.InitialiseAsync();
            }

            await server.StartAsync();
            return server;
        }
        catch
        {
            data.Dispose();
            throw;
        }
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <summary>After <see cref="StopAsync"/> it comes back on the same port.</summary>
    public async Task StartAsync()
    {
        const int Attempts = 10;
        var port = _port;
        for (var attempt = 1; !await IsAnsweringAsync(); attempt++)
        {
            // Started with -l, and so in a session of its own, the server does not get the terminal's Ctrl+C before the platform has drained.
            _port = port > 0 ? port : FreePort();
            var settings =
                $"-c port={_port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=on -c synchronous_commit=on";
            if (OperatingSystem.IsMacOS())
            {
                // A plain fsync there leaves the data in the drive's cache.
                settings += " -c wal_sync_method=fsync_writethrough";
            }

            await _account.TakeFolderAsync();
            var (started, output) = await _account.RunAsync("pg_ctl", folder =>
                [
                    "start",
                    "-w",
                    "-t",
                    "600",
                    "-D",
                    $"{folder}/{DataFolder.ClusterName}",
                    "-l",
                    $"{folder}/{LogName}",
                    "-o",
                    settings,
                ]
            );
            if (started)
            {
                return;
            }

            // The port was taken meanwhile, or an earlier server is still on its way up or down.
            await (attempt < Attempts ? Task.Delay(500) : throw Failure("start", output));
        }
    }

    /// <param name="mode">As pg_ctl takes it: "fast" is orderly, and "immediate" is a crash.</param>
    public Task StopAsync(string mode = "fast") =>
        _account.RunAsync("pg_ctl", folder => ["stop", "-w", "-m", mode, "-D", $"{folder}/{DataFolder.ClusterName}"]);

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _data.Dispose();
    }

    // Built aside and then renamed, so that an interrupted set-up leaves no half-made cluster.
    private async Task InitialiseAsync()
    {
        const string Draft = "draft";
        const string PasswordCopy = "password";
        var draft = Path.Combine(_data.Server, Draft);
        if (Directory.Exists(draft))
        {
            Directory.Delete(draft, recursive: true);
        }

        _data.MakePassword();
        DataFolder.WriteSecret(Path.Combine(_data.Server, PasswordCopy), _data.Password);
        await _account.TakeFolderAsync();
        var (made, output) = await _account.RunAsync("initdb", folder =>
            [
                "-D",
                $"{folder}/{Draft}",
                "-U",
                User,
                $"--pwfile={folder}/{PasswordCopy}",
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--locale=C",
            ]
        );
        File.Delete(Path.Combine(_data.Server, PasswordCopy));
        if (!made)
        {
            throw Failure("set up", output);
        }

        // Room for the unit index, which every assignment probes at random. PostgreSQL takes the memory only as it fills it.
        var bufferMegabytes = Math.Clamp(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 8 >> 20, 128, 2048);
        await File.AppendAllLinesAsync(
            Path.Combine(draft, "postgresql.conf"),
            [$"shared_buffers = {bufferMegabytes}MB", "max_wal_size = 2GB", "max_connections = 200"]
        );
        Directory.Move(draft, _data.Cluster);
    }

    // Only this cluster knows the password, so a stranger on the same port is not mistaken for it.
    private async Task<bool> IsAnsweringAsync()
    {
        if (_data.Port is not { } port)
        {
            return false;
        }

        _port = port;
        try
        {
            await using var connection = new NpgsqlConnection($"{ConnectionString};Pooling=false;Timeout=3");
            await connection.OpenAsync();
            return true;
        }
        catch (Exception error) when (error is NpgsqlException or TimeoutException)
        {
            return false;
        }
    }

    private CommandException Failure(string what, string output)
    {
        var log = Path.Combine(_data.Server, LogName);
        var cause = File.Exists(log)
            ? File.ReadLines(log).LastOrDefault(line => line.Contains("FATAL", StringComparison.Ordinal))
            : null;
        return new(
            $"Could not {what} the private PostgreSQL in {_data.Root}: {cause ?? string.Join(' ', output.Split('\n').TakeLast(3))}"
        );
    }
}
