using System.Text.Json;
using Longview.Simulation.Planning;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public class PlannerTests
{
    private const string Paper = """ "policy": {"name": "raec", "version": 2} """;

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
            Sample.Definition($""" {Paper}, "unitsBefore": {before}, "unitsAfter": {after}, "rewardAfter": "80 * y" """).Design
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
        var plan = DesignPlanner.For(Sample.Definition($""" {Paper}, "unitsBefore": 300, "unitsAfter": 100000 """).Design);
        Assert.Equal(10_000, plan.LowerRegretRate, 1e-6);
        Assert.Equal(plan.LowerRegretRate, plan.UpperRegretRate);
    }

    [Theory]
    [InlineData(300, 300)]
    [InlineData(1_000_000, 4_512)]
    public void Version_3_of_raec_claims_no_bound_and_reserves_no_more_than_the_forecast(long before, long reserve)
    {
        var plan = DesignPlanner.For(Sample.Definition($""" "unitsBefore": {before}, "unitsAfter": 100000 """).Design);
        Assert.Null(plan.UpperRegretRate);
        Assert.Equal(reserve, plan.MostReserveUnits);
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
    [InlineData("suite/checkout", true, "adaptive, adaptive (prove), raec, raec (version 3), uniform, uniform (version 3)")]
    [InlineData("paper/versus-ucb-4000", false, "adaptive, adaptive (prove), raec, uniform")]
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

        // The incumbent earns 0.5 with a chance of 0.2, and a rival that is 0.0297 ahead with a chance of 0.259. Each gets 1,000 units.
        // The final look asks for 2.33 standard errors with two rivals, and four runs in five for 0.84 more.
        var error = 0.5 * Math.Sqrt(((0.2 * 0.8) + (0.259 * 0.741)) / 1000);
        Assert.Equal((2.326 + 0.842) * error, plan.Outlook!.SmallestLift, 1e-4);
        Assert.Equal(["raec", "adaptive", "adaptive (prove)", "uniform"], plan.Outlook.Policies.Select(policy => policy.Policy));
        Assert.Equal(
            plan.Outlook.Policies.Where(policy => policy.Policy != Planner.Proving).MinBy(policy => policy.Loss)!.Policy,
            plan.Recommended
        );
        Assert.Contains("29.7% of the incumbent's reward", plan.Summary[0]);
        Assert.True(plan.Outlook.Policies[2].ChanceOfProof > plan.Outlook.Policies[1].ChanceOfProof + 0.5);
    }

    [Fact]
    public void Units_whose_windows_cannot_close_before_the_date_prove_nothing()
    {
        var design = Sample.Definition(""" "outcomeWindow": "P7D", "unitsBefore": 30000 """).Design;

        var plan = DesignPlanner.For(design, TimeSpan.FromDays(14));

        Assert.Contains("the 15,000 of 30,000 units that can settle before the date", plan.Summary[0]);
        Assert.Equal(Math.Sqrt(2), SmallestLift.AtWorst(design, 15_000) / SmallestLift.AtWorst(design, 30_000), 0.001);
    }

    [Fact]
    public void The_smallest_lift_is_proved_in_about_four_runs_of_five()
    {
        const string Experiment = """
            {"id": "pair", "arms": [{"id": "a"}, {"id": "b"}], "metrics": {"x": {"min": 0, "max": 1, "baseline": 0.05}},
             "rewardBefore": "x", "rewardAfter": "x", "unitsBefore": 6000, "unitsAfter": 60000, "policy": {"name": "uniform"}}
            """;
        var lift = SmallestLift.For(
            Planner.Read(Sample.Field(Experiment), folder: null).Design,
            6000,
            new(0, 1),
            0.05,
            0.05 * 0.95
        );
        var truth = JsonSerializer.Serialize(
            new { a = new { x = new { bernoulli = 0.05 } }, b = new { x = new { bernoulli = 0.05 + lift } } }
        );
        var scenario = Scenario.Read(
            Sample.Field($$"""{"experiment": {{Experiment}}, "truth": {{truth}}, "replications": 1000}"""),
            folder: null
        );

        var result = Simulator.Run(scenario, new()).Results[0];

        Assert.InRange(result.Proved, 0.75, 0.85);
        Assert.InRange(result.Missed, 0.02, 0.06);
    }

    [Fact]
    public void On_the_tax_change_raec_costs_less_than_an_even_split_and_adaptive_far_less()
    {
        var (_, scenario) = Planner.Read(Sample.Field(File.ReadAllText(Examples.PathOf("tax-change.json"))), folder: null);

        var plan = Planner.For(scenario! with { Replications = 40 }, new());

        var cost = plan.Outlook!.Policies.ToDictionary(policy => policy.Policy, policy => policy.CostOfLearning);
        Assert.InRange(cost["raec"] / cost["uniform"], 0.4, 0.7);
        Assert.InRange(cost["adaptive"] / cost["uniform"], 0.1, 0.4);
    }

    [Fact]
    public void Two_arms_are_never_told_to_be_fewer()
    {
        var plan = DesignPlanner.For(Sample.Definition(""" "arms": [{"id": "a"}, {"id": "b"}], "unitsBefore": 50 """).Design);

        Assert.Contains("It would take", plan.Warnings[0]);
    }
}
