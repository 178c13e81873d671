using Longview.Contracts;

namespace Longview.Platform.Tests;

public class SagaTests(TestNode node) : IClassFixture<TestNode>
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private DateTimeOffset InAnHour => node.Clock.GetUtcNow() + Hour;

    [Fact]
    public async Task It_commits_once_with_no_traffic_though_two_nodes_race()
    {
        await using var second = await node.StartAnotherAsync();
        var id = await node.Api.CreateAsync(commitAt: InAnHour);
        var assigned = await node.Api.PlayAsync(id, 60);
        await WaitForSagaAsync(id, "Running");

        node.Clock.Skip(Hour);
        var state = await node.Api.WaitForAsync(id, state => state.Phase == "committed");

        Assert.Equal(new Dictionary<string, double> { ["c"] = 1 }, state.Commitment!.Weights);
        Assert.Contains("\"a\" earns most before the date", state.Commitment.Explanation);
        Assert.All(await new Api(second.Urls[0]).AssignAsync(id, assigned.Select(result => result.Unit!).Append("new")), result =>
        {
            Assert.Equal("c", result.Arm);
            Assert.Equal("committed", result.Reason);
            Assert.Equal(1, result.Probability);
        });
        await WaitForSagaAsync(id, "Ended");
        Assert.Single(await node.Api.LogAsync(id, "committed"));
        Assert.Equal(state.Head, (await node.Api.StateAsync(id)).Head);
    }

    [Fact]
    public async Task A_portfolio_splits_units_the_same_way_on_every_node_and_after_a_restart()
    {
        var id = await node.Api.CreateAsync(
            """ "commitTo": "portfolio", "rewardAfter": "x - 6 * max(0, arm.fee - 0.25)" """,
            InAnHour
        );
        await node.Api.PlayAsync(id, 300);
        await node.Api.PlayAsync(id, 700, "v");
        node.Clock.Skip(Hour);
        var commitment = (await node.Api.WaitForAsync(id, state => state.Phase == "committed")).Commitment!;
        var units = Enumerable.Range(0, 1000).Select(unit => $"{unit}").ToList();
        var served = await node.Api.AssignAsync(id, units);

        Assert.Equal("reserve-history", commitment.Basis);
        Assert.True(commitment.Weights.Count > 1);
        Assert.Equal(0.25, commitment.ExpectedOutcome!["arm.fee"], 0.03);
        Assert.All(served, result => Assert.Equal(commitment.Weights[result.Arm!], result.Probability));
        await node.RestartAsync();
        Assert.Equal(served, await node.Api.AssignAsync(id, units));
    }

    [Fact]
    public async Task A_date_that_passed_while_the_platform_was_down_commits_at_start_up()
    {
        var definition = Sample.Json($""" "id": "overdue", "incumbent": "b", "commitAt": "{InAnHour:O}" """);
        await node.Api.PostAsync("", definition);
        await node.RestartAsync(downFor: 2 * Hour);

        var state = await node.Api.WaitForAsync("overdue", state => state.Phase == "committed");
        Assert.Equal("b", state.Commitment!.Weights.Keys.Single());
        Assert.Equal("incumbent", state.Commitment.Basis);
        Assert.Equal(200, (await node.Api.PostAsync("", definition)).Status);
    }

    [Fact]
    public async Task The_writer_keeps_the_date_even_without_the_saga()
    {
        var id = await node.Api.CreateAsync(""" "trafficShare": 0.000001 """, InAnHour);
        await WaitForSagaAsync(id, "Running");
        await node.SqlAsync($"delete from longview.mt_doc_saga_timer where data ->> 'ExperimentId' = '{id}'");
        Assert.Equal("incumbent", (await node.Api.AssignAsync(id, "u")).Reason);

        node.Clock.Skip(Hour);
        Assert.Equal("committed", (await node.Api.AssignAsync(id, "u")).Reason);
    }

    [Fact]
    public async Task A_reschedule_moves_the_timer_either_way_and_a_cancel_ends_it()
    {
        var (later, sooner, cancelled) = (
            await node.Api.CreateAsync(commitAt: InAnHour),
            await node.Api.CreateAsync(),
            await node.Api.CreateAsync(commitAt: InAnHour)
        );
        (
            await node.Api.PostAsync($"{later}/reschedule", new RescheduleRequest(InAnHour + Hour, "delayed"))
        ).As<ExperimentState>();
        (
            await node.Api.PostAsync($"{sooner}/reschedule", new RescheduleRequest(InAnHour, "brought forward"))
        ).As<ExperimentState>();
        Assert.Equal("cancelled", (await node.Api.PostAsync($"{cancelled}/cancel", new OperationRequest("dropped")))["phase"]);

        node.Clock.Skip(Hour);
        await node.Api.WaitForAsync(sooner, state => state.Phase == "committed");
        await WaitForSagaAsync(cancelled, "Ended");
        Assert.Equal("experiment", (await node.Api.AssignAsync(later, "u")).Reason);
        Assert.Equal(409, (await node.Api.PostAsync($"{sooner}/pause", new OperationRequest("too late"))).Status);

        node.Clock.Skip(Hour);
        await node.Api.WaitForAsync(later, state => state.Phase == "committed");
        Assert.Empty(await node.Api.LogAsync(cancelled, "committed"));
    }

    [Fact]
    public async Task Windows_close_with_no_traffic_in_order_and_before_the_commitment()
    {
        var id = await node.Api.CreateAsync(""" "outcomeWindow": "PT10M" """, InAnHour);
        await node.Api.PlayAsync(id, 30);
        Assert.Equal(0, (await node.Api.StateAsync(id)).Settled);
        node.Clock.Skip(Hour / 4);
        await node.Api.WaitForAsync(id, state => state.Settled == 30);

        // More windows than one commit closes, and a request for a unit far back in their queue.
        await node.Api.PlayAsync(id, 10_000, "v");
        await node.Api.AssignAsync(id, "silent");
        await node.RestartAsync(downFor: Hour);
        Assert.Equal("committed", (await node.Api.AssignAsync(id, "v9999")).Reason);
        var state = await node.Api.StateAsync(id);

        Assert.Equal(10_031, state.Settled);
        Assert.Equal("c", state.Commitment!.Weights.Keys.Single());
        Assert.Equal(
            (await node.Api.LogAsync(id, "assigned")).Select(line => (string?)line["unit"]),
            (await node.Api.LogAsync(id, "settled")).Select(line => (string?)line["unit"])
        );
    }

    [Fact]
    public async Task It_sleeps_until_the_next_window_closes_and_sets_no_timer_while_none_is_open()
    {
        var id = await node.Api.CreateAsync(""" "outcomeWindow": "PT1H" """);
        Task<object?> TimersAsync(string expected) =>
            Eventually.Gives(
                () =>
                    node.SqlAsync(
                        $"""
                        select string_agg(data ->> 'Kind' || coalesce(' at the closing of ' || unit, ''), ', ' order by due)
                        from longview.mt_doc_saga_timer left join longview.units on experiment = '{id}' and closes_at = due
                        where data ->> 'ExperimentId' = '{id}'
                        """
                    ),
                timers => Equals(timers, expected)
            );

        foreach (var (round, unit) in ((string[])["first", "second"]).Index())
        {
            await TimersAsync("date");
            await node.Api.AssignAsync(id, unit);
            await TimersAsync($"windows at the closing of {unit}, date");
            node.Clock.Skip(Hour);
            await node.Api.WaitForAsync(id, state => state.Settled == round + 1);
        }
    }

    [Fact]
    public async Task An_idle_projection_stops_writing_and_wakes_for_the_next_record()
    {
        var id = await node.Api.CreateAsync();
        Task ProjectedAsync(long seq) =>
            Eventually.Gives(() => Database.ProjectedAsync(node.ConnectionString, id), view => view.Experiment.Seq == seq);
        async Task<bool> IsStillAsync()
        {
            const string LastWrite = "select max(last_updated) from longview.mt_event_progression";
            var earlier = await node.SqlAsync(LastWrite);
            await Task.Delay(TimeSpan.FromSeconds(2), TestContext.Current.CancellationToken);
            return Equals(earlier, await node.SqlAsync(LastWrite));
        }

        await ProjectedAsync(1);
        await Eventually.Gives(IsStillAsync, isStill => isStill);
        await node.Api.AssignAsync(id, "u");
        await ProjectedAsync(2);
    }

    private async Task WaitForSagaAsync(string id, string state) =>
        await Eventually.Gives(
            () =>
                node.SqlAsync(
                    $"select data ->> 'State' from longview.mt_doc_deadline_saga where id = '{new Server.Deadlines.ScheduleChanged(id).CorrelationId}'"
                ),
            stored => Equals(stored, state)
        );
}
