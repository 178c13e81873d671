using System.Text;
using Longview.Core.Audit;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class AmendmentTests
{
    private const string TaxMoves =
        """ "arms": [{"id": "a", "attributes": {"fee": 0}}, {"id": "c", "attributes": {"fee": 0.9}}] """;

    public static TheoryData<string, int> Policies =>
        new()
        {
            { "raec", 1 },
            { "raec", 2 },
            { "adaptive", 1 },
            { "adaptive", 2 },
            { "uniform", 1 },
            { "roscoc", 1 },
            { "roscoc", 2 },
        };

    [Theory]
    [MemberData(nameof(Policies))]
    public void Every_outcome_is_scored_again_a_dropped_arm_comes_back_and_units_keep_their_arms(string policy, int version)
    {
        var run = Start(policy, version);
        var first = run.Assign("first");
        run.Play(3000, _ => [1, 0]);
        Assert.Equal(2, Leader(run));

        run.Amend(TaxMoves);

        Assert.Equal(0, Leader(run));
        Assert.Equal(1, run.Experiment.Policy.Evidence.Mean(Period.After, 0)!.Value, 1e-9);
        Assert.True(run.Experiment.Policy.IsActive(Period.After, 0));
        Assert.Equal(3000, run.Experiment.Policy.Evidence.TotalSettled);
        Assert.Equal(2, run.Experiment.Design.Policy.Version);
        Assert.Equal(first, run.Assign("first"));
        run.Report("first", 1, 0);
        run.Play(300, _ => [1, 0]);
        run.AdvanceTo(Sample.Date);
        run.AssertReplays();
    }

    [Theory]
    [MemberData(nameof(Policies))]
    public void A_new_arm_gets_traffic_and_is_compared_only_over_the_time_that_it_ran(string policy, int version)
    {
        var run = Start(policy, version);
        run.Play(1500, _ => [0.2, 0]);
        run.Amend(""" "arms": [{"id": "new", "attributes": {"fee": 0.5}}], "rewardAfter": "x" """);
        run.Play(1500, _ => [0.8, 0]);

        var evidence = run.Experiment.Policy.Evidence;
        var rival = Enumerable.Range(0, 3).MaxBy(evidence.Settled);
        Assert.True(evidence.Settled(3) > 0);
        Assert.Equal(0, evidence.OverTime.Lift(Period.After, 3, rival).Mean!.Value, 0.1);
        run.AssertReplays();
    }

    [Fact]
    public void A_lower_share_enrols_fewer_and_leaves_enrolled_units_their_arms()
    {
        var run = Start("uniform", 1);
        var first = run.Assign("first");
        run.Amend(""" "trafficShare": 1e-9, "name": "Ramped down" """);

        Assert.Equal(first, run.Assign("first"));
        Assert.Equal(AssignmentReason.Incumbent, run.Assign("second").Reason);
        Assert.Equal(1, run.Experiment.Design.Policy.Version);
        run.AssertReplays();
    }

    [Fact]
    public void Larger_forecasts_open_the_reserve_again()
    {
        var run = new MemoryRun(Sample.Definition(""" "policy": {"name": "raec", "version": 1} """));
        run.Play(3000, _ => [0.5, 0.5]);
        Assert.Equal(Phase.Earning, run.Experiment.Phase);

        run.Amend(""" "unitsBefore": 1000000, "unitsAfter": 50000000 """);

        Assert.Equal(Phase.Reserving, run.Experiment.Phase);
        run.AssertReplays();
    }

    [Fact]
    public void A_new_guardrail_retires_at_once_and_lifting_it_brings_back_only_that_arm()
    {
        var run = Start("uniform", 2);
        run.Play(900, arm => [1, arm == 1 ? 1 : 0]);
        run.Operate(new Retire(2));

        run.Amend(""" "guardrails": [{"metric": "y", "atMost": 0.1}] """);
        Assert.Equal([0], run.Experiment.Policy.Evidence.Available);
        run.Amend(""" "guardrails": null """);
        Assert.Equal([0, 1], run.Experiment.Policy.Evidence.Available);
        run.AssertReplays();
    }

    [Theory]
    [MemberData(nameof(Policies))]
    public void An_excluded_unit_never_counts_whether_it_has_settled_is_in_flight_or_is_still_to_come(string policy, int version)
    {
        var run = Start(policy, version);
        run.Assign("settled");
        run.Report("settled", 1, 1);
        run.Assign("in flight");
        run.Play(100, _ => [0, 0]);

        run.Exclude("settled", "in flight", "to come");
        run.Exclude("settled");
        run.Assign("to come");
        run.Report("in flight", 1, 1);
        run.Report("to come", 1, 1);

        var evidence = run.Experiment.Policy.Evidence;
        Assert.Equal(100, evidence.TotalSettled);
        Assert.Equal(0, evidence.TotalInFlight);
        Assert.All(evidence.Available, arm => Assert.Equal(0, evidence.Mean(Period.Before, arm) ?? 0));
        Assert.Single(run.Log.OfType<Operated>());
        run.AssertReplays();
    }

    [Theory]
    [InlineData(""" "metrics": {"x": {"max": 2, "combine": "max"}} """, "would mean something else")]
    [InlineData(""" "outcomeWindow": "PT1H" """, "would mean something else")]
    [InlineData(""" "arms": [{"id": "a", "payload": 1}] """, "Add a new arm")]
    [InlineData(""" "arms": [{"id": "new"}] """, "has no attribute")]
    [InlineData(""" "commitAt": "2101-01-01T00:00:00Z" """, "use reschedule")]
    [InlineData(""" "policy": {"version": 1} """, "later version")]
    [InlineData(""" "policy": {"name": "adaptive"} """, "only the version")]
    [InlineData(""" "seed": 8 """, "cannot change")]
    [InlineData(""" "rewardAftr": "x" """, "Did you mean")]
    public void What_would_change_the_meaning_of_the_past_is_refused_with_the_reason(string changes, string reason) =>
        Assert.Contains(reason, Assert.Throws<InvalidInputException>(() => Start("raec", 2).Amend(changes)).Message);

    [Fact]
    public void After_the_date_the_name_may_change_and_the_reward_may_not()
    {
        var run = Start("raec", 2);
        run.AdvanceTo(Sample.Date);
        run.Amend(""" "name": "Done" """);

        Assert.Throws<ConflictException>(() => run.Amend(TaxMoves));
        run.AssertReplays();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Verify_scores_a_long_log_again_from_its_shelf_or_from_memory_and_finds_a_forged_score(bool hasShelf)
    {
        var run = Start("uniform", 2);
        run.Play(15_000, arm => [arm / 2.0, 0]);
        run.Amend(TaxMoves);
        var shelf = hasShelf ? new MemoryStream() : null;
        using var check = new LogCheck { OpenShelf = () => shelf };
        await check.ReadAsync(new MemoryStream(Encoding.UTF8.GetBytes(run.Text())), TestContext.Current.CancellationToken);

        Assert.Null(check.Difference);
        Assert.Equal(hasShelf, shelf?.Length > 0);
        Assert.Contains("scores", run.Forge("\"fee\":0.9", "\"fee\":0.8")?.Required);
    }

    private static int Leader(MemoryRun run) => run.Experiment.Policy.Commit().Weights.Index().MaxBy(share => share.Item).Index;

    private static MemoryRun Start(string policy, int version) =>
        new(
            Sample.Definition(
                $$""" "rewardAfter": "x - arm.fee", "commitTo": "{{(policy == "roscoc" ? "portfolio" : "arm")}}", "policy": {"name": "{{policy}}", "version": {{version}}}"""
            )
        );
}
