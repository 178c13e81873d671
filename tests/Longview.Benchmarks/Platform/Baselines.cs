using System.Diagnostics;
using System.Text.RegularExpressions;
using Longview.Cli.Postgres;
using Npgsql;

namespace Longview.Benchmarks.Platform;

/// <summary>What the same PostgreSQL does with no Longview in the way, on an indexed table of like rows.</summary>
internal static class Baselines
{
    private const string Table = """
        drop table if exists baseline;
        create table baseline (experiment text collate "C", unit text collate "C", arm int, at timestamptz, primary key (experiment, unit))
        """;

    /// <summary>Single-row inserts a second.</summary>
    public static async Task<double> PgbenchAsync(Rig rig, int clients)
    {
        await using var connection = await OpenAsync(rig);
        var settings = new NpgsqlConnectionStringBuilder(rig.ConnectionString);
        var script = rig.Folder.Write(
            "insert.sql",
            "\\set n random(1, 4000000000000000000)\ninsert into baseline values ('experiment', to_hex(:n::bigint), 1, now());\n"
        );
        var program = Path.Combine(await PostgresBinaries.FindAsync(null, TextWriter.Null), "pgbench");
        await using var pgbench = new ChildProcess(
            File.Exists(program) ? program : "pgbench",
            [
                "-n",
                "-M",
                "prepared",
                "-f",
                script,
                "-c",
                $"{clients}",
                "-j",
                $"{Math.Min(2, clients)}",
                "-T",
                $"{Rig.Seconds}",
                "-h",
                "127.0.0.1",
                "-p",
                $"{settings.Port}",
                "-U",
                "longview",
                "postgres",
            ],
            $"PGPASSWORD={settings.Password}"
        );
        var result = await pgbench.WaitAsync();
        return result.ExitCode == 0
            ? double.Parse(Regex.Match(result.Output, @"tps = ([0-9.]+)").Groups[1].Value, provider: null)
            : throw new InvalidOperationException(result.Errors);
    }

    /// <summary>Rows a second by binary COPY, a batch to a transaction.</summary>
    public static async Task<double> CopyAsync(Rig rig, int batches)
    {
        await using var connection = await OpenAsync(rig);
        var clock = Stopwatch.StartNew();
        for (var batch = 0; batch < batches; batch++)
        {
            using var copy = connection.BeginBinaryImport("copy baseline from stdin (format binary)");
            for (var i = 0; i < Rig.BatchSize; i++)
            {
                copy.WriteRow("experiment", Rig.Unit((batch * Rig.BatchSize) + i), 1, DateTime.UtcNow);
            }

            copy.Complete();
        }

        return batches * Rig.BatchSize / clock.Elapsed.TotalSeconds;
    }

    private static async Task<NpgsqlConnection> OpenAsync(Rig rig)
    {
        var connection = new NpgsqlConnection($"{rig.ConnectionString};Pooling=false");
        await connection.OpenAsync();
        await using var create = new NpgsqlCommand(Table, connection);
        await create.ExecuteNonQueryAsync();
        return connection;
    }
}
