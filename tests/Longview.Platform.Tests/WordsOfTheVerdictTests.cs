using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Describing;
using Longview.Server.Operating;

namespace Longview.Platform.Tests;

/// <summary>What the headline, its note and the follow-up say of a known run.</summary>
public class WordsOfTheVerdictTests
{
    private const string Even = """ "rewardAfter": "x", "policy": {"name": "uniform"} """;
    private const string Followed = Even + """, "followUp": {"share": 1, "duration": "P1D", "holdout": "a"} """;

    [Theory]
    [InlineData(0.1, 0.2, "clear", "which is clearly the best")]
    [InlineData(0.2, 0.2, "unproven", "which is proved to beat \"a\", though another arm may be as good")]
    [InlineData(0.09, 0.125, "unproven", "which is likely better than \"a\", with a chance of 9")]
    [InlineData(0.1, 0.102, "unproven", "there is no sign of a difference from \"a\"")]
    public void The_headline_tells_four_findings_apart(double rateOfB, double rateOfC, string verdict, string words)
    {
        var run = new MemoryRun(Sample.Definition(Even));
        run.PlayEvenly(6000, 0.1, rateOfB, rateOfC);

        Assert.Equal(verdict, State(run).Leading!.Verdict);
        Assert.Contains(words, State(run).Leading!.Headline);
    }

    [Fact]
    public void An_incumbent_that_stays_for_want_of_proof_says_what_that_gave_up()
    {
        var run = new MemoryRun(Sample.Definition(Even + """, "arms": [{"id": "a"}, {"id": "b"}], "switchWhen": "proved" """));
        run.PlayEvenly(4000, 0.1, 0.11);
        run.AdvanceTo(Sample.Date);

        var commitment = State(run).Commitment!;

        Assert.Equal(("not-proved", 0), (commitment.Basis, commitment.Gain!.Mean));
        Assert.Matches(
            "^It committed to \"a\", because it switches only on proof, and \"b\" is not proved to beat it. On the estimates that rule gave up about 1[45][0-9] ",
            commitment.Headline
        );
    }

    [Fact]
    public void With_two_arms_the_gain_is_the_lift_times_the_units()
    {
        var run = new MemoryRun(Sample.Definition(Even + """, "arms": [{"id": "a"}, {"id": "b"}] """));
        run.PlayEvenly(4000, 0.1, 0.11);
        var state = State(run);

        Assert.Equal(state.Arms[1].After.Lift!.Mean * 15_000, state.Leading!.Gain!.Mean);
        Assert.Null(state.Leading.Note);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void A_gain_that_allows_for_luck_says_so(int version)
    {
        var run = new MemoryRun(
            Sample.Definition($$""" "rewardAfter": "x", "policy": {"name": "uniform", "version": {{version}}} """)
        );
        run.PlayEvenly(6000, 0.1, 0.1, 0.11);

        Assert.Matches("^Its lift times the units is 1[0-9]{2}.*allows for luck", State(run).Leading!.Note);
    }

    [Fact]
    public void A_mix_has_a_lift_and_a_row_of_its_own()
    {
        var run = new MemoryRun(
            Sample.Definition(
                """ "commitTo": "portfolio", "rewardAfter": "x - 9 * (arm.fee - 0.1)^2", "policy": {"name": "uniform"} """
            )
        );
        run.PlayEvenly(3000, 0.3, 0.3, 0.3);
        var state = State(run);

        Assert.Equal(1.44, state.Leading!.Lift!.Mean!.Value, 0.01);
        Assert.Equal("clear", state.Leading.Verdict);
        Assert.Equal(ArmTable.Mix, new ArmTable(state.Arms, default, state.Leading).LiftRows.Last()[0]);
    }

    [Fact]
    public void The_preview_of_committing_says_that_it_forfeits_the_final_look()
    {
        var run = new MemoryRun(Sample.Definition(Even));
        run.PlayEvenly(30, 0.1, 0.1, 0.1);

        var preview = Preview
            .Of([new CommitNow()], new("me", "why", IsPreview: true), run.Experiment, MemoryRun.Start)
            .Describe();

        Assert.Contains(preview.Preview!.Effects, effect => effect.Contains("forfeits the final look"));
    }

    [Fact]
    public void Reports_that_are_only_on_their_way_raise_no_alert_and_the_follow_up_ends_in_a_conclusion()
    {
        var run = new MemoryRun(Sample.Definition(Followed));
        run.PlayEvenly(3000, 0.5, 0.5, 0.55);
        run.AdvanceTo(Sample.Date);
        var units = Enumerable.Range(0, 3000).Select(unit => (Id: $"later-{unit}", run.Assign($"later-{unit}").Arm)).ToList();
        var buyers = units
            .GroupBy(unit => unit.Arm)
            .SelectMany(arm => arm.Where((_, i) => i % 20 < (arm.Key == 0 ? 10 : 11)))
            .ToList();

        // First the holdout's buyers report, and those of the commitment who bought nothing.
        var early = units.FindAll(unit => buyers.Contains(unit) == (unit.Arm == 0));
        early.ForEach(unit => run.Report(unit.Id, unit.Arm == 0 ? 1 : 0, 0));
        Assert.Empty(FollowUpDescription.Alerts(run.Experiment));

        units.Except(early).ToList().ForEach(unit => run.Report(unit.Id, unit.Arm == 0 ? 0 : 1, 0));
        Assert.Null(State(run).FollowUp!.Conclusion);
        Assert.InRange(State(run).FollowUp!.Lift!.Low, -1, 0);
        run.AdvanceTo(Sample.Date.AddDays(1));
        Assert.Equal(
            "The commitment was right: it is proved to earn more than the holdout, \"a\". What it earned is in line with the prediction.",
            State(run).FollowUp!.Conclusion
        );
    }

    private static ExperimentState State(MemoryRun run) => StateDescription.Of(run.Experiment, new(run.Experiment.Seq, ""));
}
