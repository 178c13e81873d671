using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;

namespace Longview.Core.Tests;

public class RatioTests
{
    private const string Shop = """
        "metrics": {"orders": {"min": 0, "max": 5, "default": 0}, "spend": {"min": -10, "max": 500, "default": 0}},
        "rewardBefore": "spend", "rewardAfter": "spend", "policy": {"name": "uniform"}
        """;

    [Fact]
    public void A_ratio_added_in_flight_is_the_value_of_an_order_whatever_the_share_who_buy()
    {
        var (run, random) = (new MemoryRun(Sample.Definition(Shop)), new Random(4));
        run.Play(9000, arm =>
            random.NextDouble() < (arm == 0 ? 0.1 : 0.5) ? [1, (arm == 0 ? 90 : 40) + (20 * random.NextDouble())] : [0, 0]
        );

        run.Amend(""" "ratios": {"basket": {"of": "spend", "per": "orders"}} """);

        var proof = run.Experiment.Policy.ProofAt(Look.Running);
        var basket = new RatioEstimate(proof.Evidence, 0).OfArm(0).Bounds;
        Assert.InRange(100, basket.Low, basket.High);
        Assert.InRange(basket.Width, 1, 4);
        Assert.Equal(-50, proof.LiftOfRatio(0, 1, 0).Mean!.Value, 1.0);
        Assert.Equal(0.4, proof.LiftOfMetric(0, 1, 0)!.Value.Mean!.Value, 0.03);
        using var check = LogText.Check(run.Text());
        Assert.Null(check.Difference);
    }

    [Theory]
    [InlineData("spend / max(1, orders)", 1)]
    [InlineData("if(orders >= 1, spend / orders, 0)", 1)]
    [InlineData("spend / 100 + orders / (1 + arm.fee)", 0)]
    public void A_reward_that_divides_by_a_metric_is_warned_of(string formula, int warnings) =>
        Assert.Equal(
            warnings,
            DefinitionWarnings.For(Sample.Definition(Shop).Design.WithRewardAfter(formula, "f"), life: null).Count
        );
}
