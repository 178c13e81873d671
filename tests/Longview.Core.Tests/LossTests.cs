using Longview.Core.Estimates;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

/// <summary>A loss matters by whether it could reverse the choice.</summary>
public class LossTests
{
    private const string Mix = """ "commitTo": "portfolio", "policy": {"name": "uniform"} """;

    // "a" sells more small orders, and "b" earns more by a few large ones.
    private static readonly LossyShop Wholesale = new(2, (arm, random) => random.NextDouble() switch
        {
            < 0.03 when arm == 1 => 900,
            < 0.2 => 50,
            < 0.4 when arm == 0 => 50,
            _ => 0,
        });

    [Theory]
    [InlineData(""" "policy": {"name": "uniform"} """)]
    [InlineData(""" "policy": {"name": "uniform", "version": 2} """)]
    [InlineData(Mix)]
    public void Cut_orders_that_would_reverse_the_choice_are_a_doubt_until_the_bounds_are_amended(string changes)
    {
        var run = (Wholesale with { Bound = 100, Changes = changes }).Play(seed: 1);
        Assert.Equal(("clamped-values", 1), (LossyShop.DoubtOf(run)?.Kind, LossyShop.DoubtOf(run)?.Arm));
        Assert.Equal(800, run.Experiment.Losses.Cuts.OfMetric(1, 0).Sum / run.Experiment.Reports.Clamped);

        run.Amend(""" "metrics": {"x": {"max": 1000}} """);
        run.AdvanceTo(Sample.Date);

        Assert.Null(LossyShop.DoubtOf(run));
        Assert.Equal((1, 0), (Math.Round(run.Experiment.Committed!.Commitment.Weights[1]), run.Experiment.Reports.Clamped));
        run.AssertReplays();
    }

    [Fact]
    public void A_cap_that_the_reward_itself_sets_is_no_loss()
    {
        var run = (Wholesale with { Bound = 100 }).Play(seed: 1);

        run.Amend(""" "rewardAfter": "min(x, 100)" """);

        Assert.Null(LossyShop.DoubtOf(run));
        run.AssertReplays();
    }

    [Fact]
    public void One_absurd_value_is_a_doubt_until_its_unit_is_excluded()
    {
        var run = Wholesale.Play(seed: 1);
        var unit = Enumerable.Range(0, 99).Select(i => $"typo-{i}").First(id => run.Assign(id).Arm == 0);
        run.Report(unit, 1e300);
        run.AdvanceTo(Sample.Date.AddMinutes(-1));
        Assert.Equal("clamped-values", LossyShop.DoubtOf(run)?.Kind);

        run.Exclude(unit);

        Assert.Null(LossyShop.DoubtOf(run));
        run.AssertReplays();
    }

    [Theory]
    [InlineData(""" "policy": {"name": "uniform"} """)]
    [InlineData(Mix)]
    public void Refusing_the_large_orders_of_one_arm_is_a_doubt(string changes)
    {
        var run = (Wholesale with { IsRefused = (_, order, _) => order > 100, Changes = changes }).Play(seed: 1);

        Assert.Equal(("refused-reports", 1), (LossyShop.DoubtOf(run)?.Kind, LossyShop.DoubtOf(run)?.Arm));
        run.AssertReplays();
    }

    [Fact]
    public void Refusals_in_the_arm_that_wins_anyway_are_no_doubt()
    {
        var run = (Wholesale with { IsRefused = (arm, order, _) => arm == 1 && order < 100 }).Play(seed: 1);

        Assert.Null(LossyShop.DoubtOf(run));
    }

    [Fact]
    public void A_refusal_is_logged_once_and_is_mended_by_the_same_report()
    {
        var run = new MemoryRun(Sample.Definition(""" "outcomeWindow": "PT1H" """));
        var arm = run.Assign("u").Arm;
        run.Refuse("u", 0);
        run.Refuse("u", 0);
        run.Refuse("stranger", 0);
        run.Report("u", "\"x\": 1", id: "another");
        Assert.Equal(1, run.Experiment.Losses.Refused(arm, 0));

        run.Report("u", 1, 0);

        Assert.Equal([LossCause.Refused, LossCause.Mended], run.Log.OfType<Loss>().Select(loss => loss.Cause));
        Assert.Equal(0, run.Experiment.Losses.Refused(arm, 0));
        run.AssertReplays();
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(0.03)]
    public void Buyers_who_are_enrolled_again_at_the_checkout_are_a_doubt(double rate)
    {
        var shop = new LossyShop(2, (arm, random) => random.NextDouble() < rate ? 13 + (54 * arm) : 0)
        {
            IsEnrolledTwice = (_, order, _) => order > 0,
        };

        var run = shop.Play(seed: 1);

        Assert.Equal("enrolled-twice", LossyShop.DoubtOf(run)?.Kind);
        Assert.Equal(
            2 * run.Experiment.Links.KeptApart,
            run.Experiment.Losses.EnrolledTwice(0) + run.Experiment.Losses.EnrolledTwice(1)
        );
        run.AssertReplays();
    }

    [Fact]
    public void Data_in_doubt_proves_no_switch()
    {
        var run = (
            Wholesale with
            {
                IsRefused = (arm, _, random) => arm == 0 && random.Next(2) == 0,
                Changes = """ "switchWhen": "proved", "policy": {"name": "uniform"} """,
            }
        ).Play(seed: 1);

        run.AdvanceTo(Sample.Date);

        Assert.Equal(CommitmentBasis.NotProved, run.Experiment.Committed!.Commitment.Basis);
        run.AssertReplays();
    }

    [Fact]
    public void No_report_at_all_is_a_doubt() =>
        Assert.Equal("no-reports", LossyShop.DoubtOf(new LossyShop(2, (_, _) => 0) { People = 200 }.Play(seed: 1))?.Kind);

    [Fact]
    public void Small_losses_that_fall_on_all_arms_alike_are_seldom_a_doubt() =>
        Assert.InRange(
            Enumerable
                .Range(0, 100)
                .Count(seed => LossyShop.DoubtOf((LossyShop.Sound(seed) with { People = 2000 }).Play(seed)) is not null),
            0,
            1
        );
}
