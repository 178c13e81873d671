using Longview.Cli.Hosting;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Reading;
using Longview.Server.Refusals;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Longview.Platform.Tests;

public class ConnectionTests(TestPostgres postgres)
{
    private const string Latin1 = "encoding 'LATIN1' locale 'C' template template0";

    [Fact]
    public async Task A_node_refuses_to_start_behind_PgBouncer_in_transaction_mode()
    {
        await using var bouncer = new TestPgBouncer(await postgres.CreateDatabaseAsync(), "transaction");
        await bouncer.WaitAsync();
        await using var node = new TestNode(postgres) { ConnectionString = bouncer.ConnectionString };

        var refusal = await Assert.ThrowsAsync<CannotStartException>(() => node.RestartAsync());

        Assert.Contains("pool_mode = session", refusal.Message);
    }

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

    [Theory]
    [InlineData("postgres://me:p%40ss+@db.example/shop", "Host=db.example;Port=5432;Username=me;Password=p@ss+;Database=shop")]
    [InlineData("postgresql://a:1,[::1]:2,c/d?target_session_attrs=read-write", "Host=a:1,[::1]:2,c:5432;Database=d")]
    [InlineData("postgres:///d?host=a,b&port=7&user=me", "Host=a:7,b:7;Database=d;Username=me")]
    [InlineData("postgres://%2Fcloudsql%2Fp%3Ar%3Ai/d", "Host=/cloudsql/p:r:i;Port=5432;Database=d")]
    [InlineData("postgres://me@/d?host=/run/pg&port=6", "Host=/run/pg;Port=6;Username=me;Database=d")]
    [InlineData(
        "postgres://h?sslmode=require&sslrootcert=/ca.pem",
        "Host=h;Port=5432;SSL Mode=VerifyCA;Root Certificate=/ca.pem"
    )]
    [InlineData("postgres://h?sslrootcert=system&connect_timeout=9", "Host=h;Port=5432;SSL Mode=VerifyFull;Timeout=9")]
    [InlineData(
        "postgres://h?channel_binding=require&options=-c+a%3Db",
        "Host=h;Port=5432;Channel Binding=Require;Options=-c a=b"
    )]
    [InlineData(
        "postgres://h?sslmode=verify-full&maximum_pool_size=9",
        "Host=h;Port=5432;SSL Mode=VerifyFull;Maximum Pool Size=9"
    )]
    public void A_URI_is_read_as_libpq_reads_it(string uri, string expected)
    {
        static IEnumerable<string> Pairs(string text) =>
            new NpgsqlConnectionStringBuilder(text).ConnectionString.Split(';').Order();
        Assert.Equal(Pairs(expected), Pairs(ConnectionStrings.ForNpgsql(uri)));
    }

    [Theory]
    [InlineData("postgres://me:secret@h/d?sslrootcrt=x", "not known: \"sslrootcrt\"")]
    [InlineData("Host=h;Password=secret;Pool Size=3", "not known: \"pool size\"")]
    [InlineData("postgres://me:secret@h/d?connect_timeout=soon", "value for \"connect_timeout\"")]
    [InlineData("postgres://me:secret@h/d?target_session_attrs=standby", "value for \"target_session_attrs\"")]
    [InlineData("postgres://me:secret/x@h/d", "must be like")]
    [InlineData("postgre://me:secret@h/d?a=b", "must be like")]
    public void A_bad_setting_is_named_and_the_password_is_not(string given, string cause)
    {
        var refusal = Assert.Throws<InvalidInputException>(() => ConnectionStrings.ForNpgsql(given));
        Assert.Contains(cause, refusal.Message);
        Assert.DoesNotContain("secret", refusal.Message);
    }

    [Fact]
    public async Task A_new_installation_refuses_a_database_that_is_not_in_UTF8()
    {
        await using var node = new TestNode(postgres) { ConnectionString = await postgres.CreateDatabaseAsync(Latin1) };

        var refusal = await Assert.ThrowsAsync<CannotStartException>(() => node.RestartAsync());

        Assert.StartsWith("The database's encoding is LATIN1", refusal.Message);
        Assert.Equal(0L, await node.SqlAsync("select count(*) from pg_namespace where nspname = 'longview'"));
    }

    [Fact]
    public async Task In_a_LATIN1_database_with_data_only_the_item_that_does_not_fit_fails()
    {
        await using var node = new TestNode(postgres) { ConnectionString = await postgres.CreateDatabaseAsync(Latin1) };
        await node.SqlAsync($"set client_encoding = 'UTF8'; {Golden.Unzip("unfinished.sql.gz")}");
        await node.RestartAsync();

        string[] units = ["Zoë", "北京"];
        var assigned = await node.Api.AssignAsync("uniform", units);
        var outcomes = units.Select(unit => new
        {
            unit,
            id = "€",
            metrics = new { x = 1 },
        });
        var recorded = (await node.Api.PostAsync("uniform/outcomes/batch", new { outcomes })).As<OutcomeBatchReply>().Results;
        var paused = (await node.Api.PostAsync("uniform/pause", new { reason = "It costs 5 €." })).As<ExperimentState>();

        Assert.Equal("experiment", assigned[0].Reason);
        Assert.Contains("LATIN1", assigned[1].Error?.Detail);
        Assert.Equal(["recorded", "refused"], recorded.Select(result => result.Status));
        await Eventually.Gives(
            () => Database.ProjectedAsync(node.ConnectionString, "uniform"),
            log => log.Head.Seq == paused.Head.Seq
        );
        await node.RestartAsync();
        var reading = await node
            .Node.Services.GetRequiredService<ExperimentReader>()
            .ReadAsync("uniform", TestContext.Current.CancellationToken);
        Assert.EndsWith("It costs 5 €.", reading.Timeline.Milestones[^1].Text);
    }

    private static async Task<object?> SettingAsync(TestNode node, string name)
    {
        await using var show = node.Node.Services.GetRequiredService<NpgsqlDataSource>().CreateCommand($"show {name}");
        return await show.ExecuteScalarAsync();
    }
}
