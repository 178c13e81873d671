using System.Text.Json;
using System.Text.RegularExpressions;
using Longview.Cli;
using Longview.Cli.Postgres;
using Longview.Contracts;
using Npgsql;

namespace Longview.Platform.Tests;

/// <summary><c>serve</c> and <c>demo</c> as real processes, on a data folder that other users cannot enter.</summary>
public sealed class PrivatePostgresTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string Data => _folder["my data"];

    private string PidFile => Path.Combine(Data, "postgres", "cluster", "postmaster.pid");

    private string[] Serve => ["serve", "--data", Data, "--urls", "http://127.0.0.1:0"];

    [Fact]
    public async Task The_server_is_found_again_after_kill_9_and_stops_with_the_platform()
    {
        await using var first = ChildProcess.Longview(Serve, "LONGVIEW_ADMIN_KEY=");
        var url = await first.UrlAsync();
        var key = Regex.Match(first.Output, @"lv_\S+").Value;
        var id = await new Api(url, key).CreateAsync();
        var assigned = await new Api(url, key).PlayAsync(id, 50);
        var server = File.ReadLines(PidFile).First();
        Assert.Contains("Another Longview is using", (await ChildProcess.RunLongviewAsync(Serve)).Errors);
        await first.KillAsync();

        await using var second = ChildProcess.Longview(Serve, "LONGVIEW_ADMIN_KEY=");
        Assert.Equal(
            assigned,
            await new Api(await second.UrlAsync(), key).AssignAsync(id, assigned.Select(result => result.Unit!))
        );
        Assert.Equal(server, File.ReadLines(PidFile).First());
        Assert.DoesNotContain("lv_", second.Output);

        Assert.Equal(0, (await second.StopAsync()).ExitCode);
        Assert.False(File.Exists(PidFile));
    }

    [Fact]
    public async Task It_listens_on_loopback_with_a_password_and_fsync()
    {
        await using var server = await PrivatePostgres.OpenAsync(Data, TextWriter.Null);
        Assert.Equal(
            "127.0.0.1 on on",
            await Database.ScalarAsync(
                server.ConnectionString,
                "select concat_ws(' ', current_setting('listen_addresses'), current_setting('fsync'), current_setting('synchronous_commit'))"
            )
        );
        var refusal = await Assert.ThrowsAsync<PostgresException>(() =>
            Database.ScalarAsync($"{server.ConnectionString};Password=wrong", "select 1")
        );
        Assert.Equal(PostgresErrorCodes.InvalidPassword, refusal.SqlState);
    }

    [Fact]
    public async Task The_demo_commits_to_the_arm_that_is_not_best_today_on_the_packaged_server()
    {
        await using var demo = ChildProcess.Longview(
            ["demo", "--exit", "--json", "--data", Data],
            "LONGVIEW_POSTGRES_BIN=package"
        );
        var result = await demo.WaitAsync();

        Assert.True(result.ExitCode == 0, result.Errors);
        var state = JsonSerializer.Deserialize<ExperimentState>(result.Output, JsonSerializerOptions.Web)!;
        Assert.Equal(20_000, state.Settled);
        Assert.Equal("equal-buttons", state.Commitment?.Weights.Keys.Single());
        Assert.Equal("accept-all", state.Arms.MaxBy(arm => arm.Before.Mean)?.Id);
        Assert.Equal("18", File.ReadLines(Path.Combine(Data, "postgres", "cluster", "PG_VERSION")).First());
        Assert.False(File.Exists(PidFile));
    }

    [Fact]
    public async Task Without_a_server_that_can_open_the_data_one_line_says_what_to_install()
    {
        File.WriteAllText(Path.Combine(Directory.CreateDirectory(Path.GetDirectoryName(PidFile)!).FullName, "PG_VERSION"), "99");
        var result = await ChildProcess.RunLongviewAsync(Serve);
        Assert.Equal(1, result.ExitCode);
        Assert.Matches(@"^longview: Install PostgreSQL 99.*\n$", result.Errors);
    }

    [Fact]
    public async Task A_package_that_fails_its_checksum_is_not_unpacked()
    {
        var refusal = await Assert.ThrowsAsync<CommandException>(() =>
            PostgresPackage.UnpackAsync(_folder.Write("package.tgz", "changed"), "pinned", _folder.Root)
        );
        Assert.Contains("checksum", refusal.Message);
    }

    public void Dispose() => _folder.Dispose();
}
