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
        Assert.Equal(regime, plan.Regime);
        Assert.Equal(epochs, plan.Epochs.Count(epoch => epoch.Reward == "after"));
        Assert.Equal(reserve, plan.MostReserveUnits);
        Assert.Equal(80.0 / (1 << epochs), plan.SmallestGap);
        Assert.Equal(warns, plan.Warnings.Any(warning => warning.Contains("cannot tell the arms apart")));
        Assert.Contains("rates, without constants", plan.Theory[^1]);
        Assert.DoesNotMatch("ε|regret|epoch", string.Concat(plan.Summary));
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
        Assert.Equal(5000, plan.Tau);
        Assert.Null(plan.Epsilon);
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
        Assert.Equal(labels.Split(", "), results.Select(result => result.Policy).Where(label => label != "printed").Order());
        Assert.Equal(results.MinBy(result => result.Regret)!.Policy, plan.Recommended);
        Assert.Equal(tooClose, plan.Warnings.Any(warning => warning.Contains("Mistaking them")));
    }

    [Fact]
    public void Baselines_give_the_smallest_lift_and_each_policys_cost_beside_an_even_split()
    {
        var design = Sample
            .Definition(
                """
                "metrics": {"x": {"min": 0, "max": 1, "baseline": 0.2}}, "rewardAfter": "x * (1 - arm.fee)", "unitsBefore": 3000
                """
            )
            .Design;

        var plan = Planner.For(design, untilTheDate: null, TestContext.Current.CancellationToken);

        // The incumbent earns 0.5 with a chance of 0.2, so its standard deviation is 0.2, and each arm gets 1,000 units.
        Assert.Equal(2.8 * 0.2 * Math.Sqrt(2.0 / 1000), plan.Outlook!.SmallestLift, 1e-12);
        Assert.Equal(["raec", "adaptive", "uniform"], plan.Outlook.Policies.Select(policy => policy.Policy));
        Assert.Equal(plan.Outlook.Policies.MinBy(policy => policy.Loss)!.Policy, plan.Recommended);
        Assert.Contains("25% of the incumbent's reward", plan.Summary[0]);
    }

    [Fact]
    public void On_the_tax_change_raec_costs_as_much_as_an_even_split_and_adaptive_far_less()
    {
        var (_, scenario) = Planner.Read(Sample.Field(File.ReadAllText(Examples.PathOf("tax-change.json"))), folder: null);

        var plan = Planner.For(scenario! with { Replications = 40 }, new());

        var cost = plan.Outlook!.Policies.ToDictionary(policy => policy.Policy, policy => policy.CostOfLearning);
        Assert.InRange(cost["raec"] / cost["uniform"], 0.9, 1.1);
        Assert.InRange(cost["adaptive"] / cost["uniform"], 0.1, 0.4);
    }

    [Fact]
    public void Two_arms_are_never_told_to_be_fewer()
    {
        var plan = DesignPlanner.For(Sample.Definition(""" "arms": [{"id": "a"}, {"id": "b"}], "unitsBefore": 50 """).Design);

        Assert.Contains("It would take", plan.Warnings[0]);
    }
}
