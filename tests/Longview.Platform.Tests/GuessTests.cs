using Longview.Contracts;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Platform.Tests;

/// <summary>A writer that expects new units decides before it reads. Neither callers nor the log may show it.</summary>
public sealed class GuessTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private readonly Api _api = node.Api;
    private readonly GuessCounts _guesses = new(node.Node);

    public void Dispose() => _guesses.Dispose();

    [Theory]
    [InlineData(""" "policy": {"name": "raec", "reserveScale": 0.01} """)]
    [InlineData(""" "policy": {"name": "adaptive"} """)]
    [InlineData(""" "policy": {"name": "roscoc", "reserveScale": 0.005}, "commitTo": "portfolio", "rewardAfter": "min(x, y)" """)]
    public async Task A_unit_that_returns_keeps_its_arm_and_changes_no_later_decision(string policy)
    {
        var id = await _api.CreateAsync(policy);
        var first = await _api.PlayAsync(id, 30);
        for (var round = 0; round < 6; round++)
        {
            await StartGuessingAsync(id);
            var again = await _api.AssignAsync(id, [$"before-{round}", first[round].Unit!, $"after-{round}"]);
            Assert.Equal(first[round], again[1]);
            await _api.ReportAsync(id, [again[0], again[2]]);
        }

        Assert.Equal(6, _guesses.TakenBack);
        Assert.Equal(30 + (6 * 2), (await LoggedUnitsAsync(id)).Count());
    }

    [Fact]
    public async Task A_unit_that_reported_before_its_assignment_keeps_that_report()
    {
        var id = await _api.CreateAsync();
        await _api.PostAsync($"{id}/outcomes", new { unit = "early", metrics = new { x = 1 } });
        await StartGuessingAsync(id);

        await _api.AssignAsync(id, "early");

        Assert.Equal(1, _guesses.TakenBack);
        var history = UnitHistoryCodec.Decode(
            "early",
            (byte[])(await node.SqlAsync($"select history from longview.units where experiment = '{id}' and unit = 'early'"))!,
            Sample.Definition().Design
        );
        Assert.True(history.Enrolment is not null);
        Assert.Single(history.Reports);
    }

    [Fact]
    public async Task What_another_node_did_meanwhile_holds()
    {
        await using var second = await node.StartAnotherAsync();
        var (id, rival) = (await _api.CreateAsync(), new Api(second.Urls[0]));
        await StartGuessingAsync(id);
        await rival.PostAsync($"{id}/pause", new { reason = "a test" });

        Assert.Equal("incumbent", (await _api.AssignAsync(id, "new")).Reason);
        Assert.Equal(1, _guesses.TakenBack);

        // Its guess is now that nothing is to be written, which must be checked all the same.
        for (var i = 0; i < 6; i++)
        {
            await _api.AssignAsync(id, $"paused-{i}");
        }

        await rival.PostAsync($"{id}/resume", new { reason = "a test" });
        Assert.Equal("experiment", (await _api.AssignAsync(id, "new")).Reason);
        Assert.Single(await _api.VerifiedLogAsync(id, "assigned"), line => (string?)line["unit"] == "new");
    }

    [Fact]
    public async Task A_log_that_a_failover_has_shortened_goes_on_without_a_gap()
    {
        var id = await _api.CreateAsync();
        await StartGuessingAsync(id);
        await _api.AssignAsync(id, "lost");
        await node.SqlAsync(
            $"""
            delete from longview.mt_events where stream_id = '{StreamKey.Of(id)}' and strpos(data ->> 'Bodies', '"lost"') > 0;
            update longview.mt_streams set version = version - 1 where id = '{StreamKey.Of(id)}';
            delete from longview.units where experiment = '{id}' and unit = 'lost'
            """
        );

        await _api.AssignAsync(id, "next");

        Assert.Equal(["next"], await LoggedUnitsAsync(id));
    }

    [Fact]
    public async Task A_guess_waits_for_the_lock_that_a_rebuild_holds()
    {
        var cancel = TestContext.Current.CancellationToken;
        var id = await _api.CreateAsync();
        await StartGuessingAsync(id);
        var assigned = (await _api.StateAsync(id)).Assigned;
        await using var blocker = new NpgsqlConnection(node.ConnectionString);
        await blocker.OpenAsync(cancel);
        await using var transaction = await blocker.BeginTransactionAsync(cancel);
        await blocker.RunAsync(Sql.Lock(LockKind.Writer, id), cancel);

        var request = _api.AssignAsync(id, "new");
        await Eventually.Holds(() => _guesses.TakenBack == 1);
        Assert.False(request.IsCompleted);
        Assert.Equal(assigned, (await _api.StateAsync(id)).Assigned);
        await transaction.RollbackAsync(cancel);

        await request;
        Assert.Equal(assigned + 1, (await _api.VerifiedLogAsync(id, "assigned")).Count);
    }

    [Fact]
    public async Task A_guess_whose_statement_works_and_whose_commit_fails_answers_no_one()
    {
        var id = await _api.CreateAsync();
        await node.SqlAsync(
            """
            create function refuse() returns trigger language plpgsql as 'begin raise exception ''refused''; end';
            create constraint trigger at_commit after insert on longview.units initially deferred
            for each row when (new.unit = 'refused') execute function refuse()
            """
        );
        await StartGuessingAsync(id);

        Assert.Equal(500, (await _api.PostAsync($"{id}/assignments", new { unit = "refused" })).Status);

        await _api.AssignAsync(id, "next");
        Assert.Equal(["next"], await LoggedUnitsAsync(id));
    }

    [Fact]
    public async Task Checkpoints_are_stored_when_they_fall_due()
    {
        var id = await _api.CreateAsync();
        await StartGuessingAsync(id);
        for (var batch = 0; batch < 3; batch++)
        {
            await _api.AssignAsync(id, Enumerable.Range(0, 8_000).Select(i => $"{batch}-{i}"));
        }

        Assert.Equal(1L, await node.SqlAsync($"select count(*) from longview.checkpoints where experiment = '{id}'"));
        Assert.Equal(1, _guesses.TakenBack);
    }

    [Fact]
    public async Task A_rush_over_many_experiments_and_two_nodes_logs_each_unit_once()
    {
        await using var second = await node.StartAnotherAsync();
        var rival = new Api(second.Urls[0]);
        var ids = await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => _api.CreateAsync()));

        // Now and then a unit returns. At first one node serves all the experiments, and then both serve the first.
        async Task<List<(string Id, AssignmentReply Reply)>> CallAsync(int caller)
        {
            var (random, replies) = (new Random(caller), new List<(string, AssignmentReply)>());
            for (var i = 0; i < 200; i++)
            {
                var (api, id) = i < 100 ? (_api, ids[random.Next(ids.Length)]) : (caller % 2 == 0 ? _api : rival, ids[0]);
                replies.Add((id, await api.AssignAsync(id, random.Next(100) == 0 ? "regular" : $"{caller}-{i}")));
            }

            return replies;
        }

        var answers = (await Task.WhenAll(Enumerable.Range(0, 24).Select(CallAsync)))
            .SelectMany(replies => replies)
            .ToLookup(answer => answer.Id, answer => answer.Reply);

        Assert.True(_guesses is { Held: > 0, TakenBack: > 0 });
        foreach (var id in ids)
        {
            Assert.Equal(
                answers[id].Select(reply => $"{reply.Unit} {reply.Arm}").Distinct().Order(),
                (await _api.VerifiedLogAsync(id, "assigned")).Select(line => $"{line["unit"]} {line["arm"]}").Order()
            );
        }
    }

    private async Task<IEnumerable<string>> LoggedUnitsAsync(string id) =>
        (await _api.VerifiedLogAsync(id, "assigned"))
            .Select(line => (string)line["unit"]!)
            .Where(unit => !unit.StartsWith("filler", StringComparison.Ordinal));

    private async Task StartGuessingAsync(string id)
    {
        // The saga's first look at a new experiment would share a turn, and so stop a guess.
        await Eventually.Gives(
            () => node.SqlAsync("select count(*) from longview.mt_doc_saga_timer where due < now()"),
            timers => timers is 0L
        );
        var held = _guesses.Held;
        for (var tries = 0; _guesses.Held == held; tries++)
        {
            Assert.True(tries < 10, "The writer never began to guess.");
            await _api.AssignAsync(id, $"filler-{Guid.NewGuid()}");
        }
    }
}
