using Longview.Server.Composition;

namespace Longview.Platform.Tests;

public class UpgradeTests(TestPostgres postgres)
{
    [Fact]
    public async Task The_releases_database_is_brought_up_to_date_and_a_newer_one_is_refused()
    {
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("database.sql.gz") };
        await node.InitializeAsync();
        await node.RestartAsync();
        await node.DisposeAsync();
        Assert.Equal(Schema.Version, await node.SqlAsync("select version from longview.schema_version"));

        await node.SqlAsync("update longview.schema_version set version = 99");
        var result = await ChildProcess.RunLongviewAsync(
            "serve",
            "--postgres",
            node.ConnectionString,
            "--urls",
            "http://127.0.0.1:0"
        );

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith(
            $"longview: The database has schema version 99, and this release knows only up to {Schema.Version}",
            result.Errors
        );
        Assert.Equal(99, await node.SqlAsync("select version from longview.schema_version"));
    }

    [Fact]
    public async Task A_view_in_the_releases_format_is_replaced_though_its_log_never_grows()
    {
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("database.sql.gz") };
        await node.InitializeAsync();

        var state = await node.Api.StateAsync("adaptive");

        Assert.Equal(state.Head.Seq, (await Database.ProjectedAsync(node.ConnectionString, "adaptive")).Head.Seq);
    }

    [Fact]
    public async Task A_checkpoint_in_another_format_is_replaced_when_a_writer_loads()
    {
        await using var node = new TestNode(postgres);
        await node.InitializeAsync();
        var id = await node.Api.CreateAsync();
        await node.Api.PlayAsync(id, 10_000);
        var snapshot = await node.SqlAsync("select snapshot from longview.checkpoints");
        await node.SqlAsync("update longview.checkpoints set snapshot = '\\x01000000'");

        await node.RestartAsync();
        await node.Api.AssignAsync(id, "next");

        Assert.Equal(snapshot, await node.SqlAsync("select snapshot from longview.checkpoints"));
    }
}
