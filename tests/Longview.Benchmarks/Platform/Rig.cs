using Longview.Benchmarks.Offline;
using Longview.Cli.Postgres;
using Npgsql;

namespace Longview.Benchmarks.Platform;

/// <summary>A private PostgreSQL, with fsync on, and real <c>serve</c> processes on it.</summary>
internal sealed class Rig(ScratchFolder folder, PrivatePostgres postgres) : IAsyncDisposable
{
    /// <summary>How long each measurement runs.</summary>
    public const double Seconds = 4;

    public const int BatchSize = 1000;

    private readonly List<ChildProcess> _nodes = [];

    public string ConnectionString => postgres.ConnectionString;

    public ScratchFolder Folder => folder;

    public ChildProcess LatestNode => _nodes[^1];

    public static async Task<Rig> StartAsync()
    {
        var folder = new ScratchFolder();
        return new(folder, await PrivatePostgres.OpenAsync(folder.Root, TextWriter.Null));
    }

    /// <summary>Ids in no order, as real ones are, so that the index gains nothing from locality.</summary>
    public static string Unit(long number) => $"{unchecked((ulong)number * 0x9E3779B97F4A7C15):x16}";

    public static (string, string?) Assignment(string id, long number) =>
        ($"/v1/experiments/{id}/assignments", $$"""{"unit":"{{Unit(number)}}"}""");

    public static (string, string?) AssignmentBatch(string id, long batch) =>
        ($"/v1/experiments/{id}/assignments/batch", $$"""{"units":[{{Join(batch, number => $"\"{Unit(number)}\"")}}]}""");

    public static (string, string?) OutcomeBatch(string id, long batch) =>
        (
            $"/v1/experiments/{id}/outcomes/batch",
            $$"""{"outcomes":[{{Join(batch, number => $$$"""{"unit":"{{{Unit(number)}}}","metrics":{"x":{{{number % 2}}},"y":{{{number % 3 / 2}}}}}""")}}]}"""
        );

    public async Task<Api> StartNodeAsync(params string[] environment)
    {
        _nodes.Add(
            ChildProcess.Longview(
                ["serve", "--urls", "http://127.0.0.1:0"],
                [$"LONGVIEW_POSTGRES={ConnectionString}", .. environment]
            )
        );
        return new(await LatestNode.UrlAsync());
    }

    public async Task<Api> StartEarlierNodeAsync(string commit)
    {
        _nodes.Add(
            new(
                "dotnet",
                [await EarlierTool.BuildAsync(commit), "serve", "--urls", "http://127.0.0.1:0"],
                $"LONGVIEW_POSTGRES={ConnectionString}",
                $"LONGVIEW_ADMIN_KEY={Api.AdminKey}"
            )
        );
        return new(await LatestNode.UrlAsync());
    }

    /// <summary>Of all Longview's tables, with their indexes.</summary>
    public async Task<double> StoredBytesAsync()
    {
        await using var database = NpgsqlDataSource.Create(ConnectionString);
        await using var sizes = database.CreateCommand(
            "select sum(pg_total_relation_size(oid))::bigint from pg_class where relkind = 'r' and relnamespace = 'longview'::regnamespace"
        );
        return (long)(await sizes.ExecuteScalarAsync())!;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            await node.DisposeAsync();
            Console.Error.Write(node.Errors);
        }

        await postgres.DisposeAsync();
        folder.Dispose();
    }

    public static string Join(long batch, Func<long, string> item) =>
        string.Join(',', Enumerable.Range(0, BatchSize).Select(i => item((batch * BatchSize) + i)));
}
