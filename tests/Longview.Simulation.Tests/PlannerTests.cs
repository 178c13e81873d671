using Longview.Simulation.Planning;

namespace Longview.Simulation.Tests;

public class PlannerTests
{
    [Theory]
    [InlineData(5_000, 15_000, "short-experiment", 2, 1_848, false)]
    [InlineData(1_000_000, 100_000, "balanced", 4, 35_370, false)]
    [InlineData(100_000, 1_000, "short-commitment", 0, 0, false)]
    [InlineData(300, 100_000, "short-experiment", 0, 0, true)]
    public void A_definition_gives_its_regime_reserve_and_gap(
        long before,
        long after,
        string regime,
        int epochs,
        long reserve,
        bool warns
    )
    {
        var plan = DesignPlanner.For(
            Sample.Definition($""" "unitsBefore": {before}, "unitsAfter": {after}, "rewardAfter": "80 * y" """).Design
        );
        Assert.Equal(
            (regime, epochs, reserve),
            (plan.Regime, plan.Epochs.Count(epoch => epoch.Reward == "after"), plan.MostReserveUnits)
        );
        Assert.Equal(80.0 / (1 << epochs), plan.SmallestGap);
        Assert.Equal(warns, plan.Warnings.Any(warning => warning.Contains("cannot tell the arms apart")));
        Assert.Contains("rates, without constants", plan.Summary[^1]);
    }

    [Fact]
    public void The_rate_of_a_short_experiment_is_C_times_the_root_of_K_over_N()
    {
        var plan = DesignPlanner.For(Sample.Definition(""" "unitsBefore": 300, "unitsAfter": 100000 """).Design);
        Assert.Equal(10_000, plan.LowerRegretRate, 1e-6);
        Assert.Equal(plan.LowerRegretRate, plan.UpperRegretRate);
    }

    [Fact]
    public void A_portfolio_gives_tau()
    {
        var plan = DesignPlanner.For(Examples.Load("paper/concave-20000").Design);
        Assert.Equal((5000, null), (plan.Tau, plan.Epsilon));
        Assert.Equal(162.4, plan.Lipschitz!.Value, 0.05);
    }

    [Theory]
    [InlineData("suite/checkout", true, "adaptive, raec, raec (version 2), uniform, uniform (version 2)")]
    [InlineData("paper/versus-ucb-4000", false, "adaptive, raec, uniform")]
    public void A_scenario_recommends_the_live_policy_with_the_least_regret(string name, bool tooClose, string labels)
    {
        var (_, scenario) = Planner.Read(Sample.Field(File.ReadAllText(Examples.PathOf($"{name}.json"))), folder: null);
        var plan = Planner.For(scenario! with { Replications = 10 }, new());

        var results = plan.Simulation!.Results;
        Assert.Equal(
            labels.Split(", "),
            results.Select(result => result.Policy).Where(label => label != "printed").Order()
        );
        Assert.Equal(results.MinBy(result => result.Regret)!.Policy, plan.Recommended);
        Assert.Equal(tooClose, plan.Warnings.Any(warning => warning.Contains("Mistaking them")));
    }
}
