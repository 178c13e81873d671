using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Longview.Platform.Tests;

public class ConnectionTests(TestPostgres postgres)
{
    [Fact]
    public async Task A_node_runs_behind_PgBouncer_in_session_mode()
    {
        var database = await postgres.CreateDatabaseAsync();
        await using var bouncer = new TestPgBouncer(database);
        await bouncer.WaitAsync();
        await using var node = new TestNode(postgres) { ConnectionString = bouncer.ConnectionString };
        await node.RestartAsync();

        var id = await node.Api.CreateAsync(commitAt: node.Clock.GetUtcNow().AddHours(1));
        await node.Api.PlayAsync(id, 100);
        node.Clock.Skip(TimeSpan.FromHours(1));

        var state = await node.Api.WaitForAsync(id, state => state.Phase == "committed");
        await Eventually.Gives(() => Database.ProjectedAsync(database, id), log => log.Head.Seq == state.Head.Seq);
        Assert.Equal("15s", await SettingAsync(node, "idle_in_transaction_session_timeout"));
    }

    [Fact]
    public async Task A_users_own_options_replace_only_the_settings_that_they_name()
    {
        var database = $"{await postgres.CreateDatabaseAsync()};Options=-c jit=on -c work_mem=7MB";
        await using var node = new TestNode(postgres) { ConnectionString = database };
        await node.RestartAsync();

        Assert.Equal("on", await SettingAsync(node, "jit"));
        Assert.Equal("7MB", await SettingAsync(node, "work_mem"));
        Assert.Equal("15s", await SettingAsync(node, "idle_in_transaction_session_timeout"));
    }

    private static async Task<object?> SettingAsync(TestNode node, string name)
    {
        await using var show = node.Node.Services.GetRequiredService<NpgsqlDataSource>().CreateCommand($"show {name}");
        return await show.ExecuteScalarAsync();
    }
}
