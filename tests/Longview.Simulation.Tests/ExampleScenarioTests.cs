using Longview.Core.Policies;
using Longview.Simulation.Replications;

namespace Longview.Simulation.Tests;

public class ExampleScenarioTests
{
    [Theory]
    [InlineData("consent-banner", "accept-all", "equal-buttons")]
    [InlineData("export-restriction", "overseas", "near-shore")]
    [InlineData("tax-change", "classic", "reduced-sugar")]
    [InlineData("carbon-portfolio", "coal-fired", "gas-fired")]
    public void The_best_arm_today_is_not_the_choice_and_adaptive_finds_it_for_less(string name, string today, string choice)
    {
        var scenario = Examples.Load(name);
        PolicySettings papers = scenario.Design.Portfolio is null ? new RaecSettings() : new RoscocSettings();
        var results = (
            scenario with
            {
                Replications = 30,
                Policies = [new("adaptive", new AdaptiveSettings()), new("paper", papers)],
            }
        ).Run();

        Assert.Equal(
            today,
            scenario
                .Design
                .Arms[
                    new TrueRewards(scenario.Design, scenario.Population, TestContext.Current.CancellationToken)
                        .Before.Index()
                        .MaxBy(arm => arm.Item)
                        .Index
                ]
                .Id
        );
        Assert.All(results.Values, result => Assert.Equal(choice, result.Committed.MaxBy(share => share.Value).Key));
        Assert.InRange(results["adaptive"].Regret / results["paper"].Regret, 0, 0.6);
    }

    [Fact]
    public void Adaptive_finds_the_best_arm_on_rare_heavy_tailed_revenue_with_loose_bounds()
    {
        static string Arm(double rate) =>
            FormattableString.Invariant(
                $$$$"""{"x": {"bernoulli": {{{{rate}}}}}, "y": {"lognormal": {"mean": 110, "sd": 100}}}"""
            );
        var experiment = Sample.Json(
            """
            "metrics": {"x": {"min": 0, "max": 1}, "y": {"min": 0, "max": 100000}}, "rewardBefore": "x * y", "rewardAfter": "x * y - 3 * arm.fee",
            "unitsBefore": 60000, "unitsAfter": 340000
            """
        );
        var results = Scenarios
            .Scenario.Read(
                Sample.Field(
                    $$"""
                    {"experiment": {{experiment}}, "truth": {"a": {{Arm(0.0125)}}, "b": {{Arm(0.009)}}, "c": {{Arm(0.006)}}},
                     "policies": [{"name": "adaptive"}, {"name": "raec"}], "replications": 60}
                    """
                ),
                folder: null
            )
            .Run();

        Assert.InRange(results["adaptive"].Committed["c"], 0.9, 1);
        Assert.InRange(results["adaptive"].Regret / results["raec"].Regret, 0, 0.7);
    }
}
