using DotNet.Testcontainers.Configurations;
using Longview.Cli.Postgres;
using Npgsql;
using Testcontainers.PostgreSql;

[assembly: AssemblyFixture(typeof(TestPostgres))]

namespace Longview.Platform.Tests.Support;

/// <summary>One real PostgreSQL for all tests: in a container where a Docker engine answers, and else the private server.</summary>
public sealed class TestPostgres : IAsyncLifetime
{
    private readonly ScratchFolder _folder = new();
    private IAsyncDisposable? _server;
    private string _connectionString = "";

    public async ValueTask InitializeAsync()
    {
        if (TestcontainersSettings.OS.DockerEndpointAuthConfig is not null)
        {
            var container = new PostgreSqlBuilder("postgres:17")
                .WithCommand(
                    "-c",
                    "fsync=on",
                    "-c",
                    "synchronous_commit=on",
                    "-c",
                    "full_page_writes=on",
                    "-c",
                    "max_connections=300"
                )
                .Build();
            await container.StartAsync();
            (_server, _connectionString) = (container, container.GetConnectionString());
        }
        else
        {
            var server = await PrivatePostgres.OpenAsync(_folder.Root, TextWriter.Null);
            (_server, _connectionString) = (server, server.ConnectionString);
        }
    }

    /// <summary>The connection string of a new, empty database.</summary>
    public async Task<string> CreateDatabaseAsync(string options = "")
    {
        var name = $"test_{Guid.NewGuid():N}";
        await Database.ScalarAsync(_connectionString, $"create database {name} {options}");
        return new NpgsqlConnectionStringBuilder(_connectionString) { Database = name }.ToString();
    }

    public async ValueTask DisposeAsync()
    {
        await (_server?.DisposeAsync() ?? ValueTask.CompletedTask);
        _folder.Dispose();
    }
}
