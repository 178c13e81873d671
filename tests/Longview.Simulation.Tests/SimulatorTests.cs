using System.Text.Json;
using System.Xml.Linq;
using Longview.Core.Input;
using Longview.Core.Policies;
using Longview.Simulation.Replications;
using Longview.Simulation.Reports;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public class SimulatorTests
{
    [Theory]
    [InlineData("paper", "scaling-sqrt-1000")]
    [InlineData("paper", "scaling-two-thirds-2500")]
    [InlineData("paper", "scaling-quarter-2500")]
    [InlineData("paper", "scaling-late-2500")]
    [InlineData("paper", "scaling-latest-1000")]
    [InlineData("paper", "versus-ucb-4000")]
    [InlineData("paper", "concave-2000")]
    [InlineData("suite", "short-experiment")]
    public void Regret_matches_an_independent_implementation(string folder, string id)
    {
        var rows = ReferenceRow
            .ReadAll(Examples.PathOf(folder))
            .FindAll(row => row.Scenario == id && row.Policy is not ("raec-printed" or "prototype"));
        var results = Examples.Load($"{folder}/{id}").Run([.. rows.Select(row => row.Policy)]);

        Assert.NotEmpty(rows);
        Assert.All(rows, row =>
        {
            var result = results[row.Policy];
            Assert.Equal(row.Regret, result.Regret, row.Tolerance(result.StdError));
            Assert.Equal(result.Regret, result.RegretBefore + result.RegretAfter, 1e-6);
        });
    }

    [Fact]
    public void ROSCOC_bears_500_outcomes_in_flight()
    {
        var scenario = Examples.Load("paper/concave-20000") with { Replications = 40 };
        Assert.InRange(
            (scenario with { Delay = 500 }).Run("plotted")["plotted"].Regret / scenario.Run("plotted")["plotted"].Regret,
            0.5,
            1.5
        );
    }

    [Fact]
    public void A_seed_gives_the_same_numbers_on_any_number_of_threads()
    {
        var scenario = Examples.Load("suite/short-experiment") with { Replications = 50 };
        string Run(int threads, ulong seed) =>
            JsonSerializer.Serialize(Simulator.Run(scenario with { Seed = seed }, new() { MaxDegreeOfParallelism = threads }));
        Assert.Equal(Run(1, 5), Run(7, 5));
        Assert.NotEqual(Run(1, 5), Run(1, 6));
    }

    [Theory]
    [InlineData(0, 5000)]
    [InlineData(300, 4700)]
    [InlineData(9000, 0)]
    public void A_delay_leaves_the_last_outcomes_unsettled(int delay, long settled) =>
        Assert.Equal(
            settled,
            Replication
                .Run(
                    Examples.WithTruth("", rest: $", \"delay\": {delay}"),
                    new RaecSettings(),
                    1,
                    TestContext.Current.CancellationToken
                )
                .Evidence.TotalSettled
        );

    [Fact]
    public void RAEC_allocates_nothing_for_each_unit()
    {
        static long Allocated(int units, int version)
        {
            var policy = $$"""{"name": "raec", "version": {{version}}}""";
            var scenario = Examples.WithTruth(
                """ "x": {"bernoulli": 0.5} """,
                $""" "unitsBefore": {units}, "rewardAfter": "x - arm.fee / 100", "policy": {policy} """
            );
            var before = GC.GetAllocatedBytesForCurrentThread();
            Replication.Run(scenario, scenario.Design.Policy, 1, TestContext.Current.CancellationToken);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated(1000, version: 1);
        Assert.InRange(Allocated(500_000, version: 1), 0, 20_000);

        // Version 2 also keeps its stretches, and compares the arms some dozens of times.
        Allocated(1000, version: 2);
        Assert.InRange(Allocated(500_000, version: 2), 0, 150_000);
    }

    [Theory]
    [InlineData(""" {"bernoulli": 0.3} """, "x", 0.3)]
    [InlineData(""" {"constant": 70} """, "x", 50)]
    [InlineData(""" {"normal": {"mean": 10, "sd": 2}} """, "x^2", 104)]
    [InlineData(""" {"normal": [0, 1]} """, "x", 0.398942)]
    [InlineData(""" {"lognormal": {"mu": 0, "sigma": 0.5}} """, "x", 1.133148)]
    [InlineData(""" {"lognormal": {"mean": 2, "sd": 1}} """, "x^2", 5)]
    [InlineData(""" {"beta": {"alpha": 2, "beta": 6}} """, "x + y", 0.5)]
    [InlineData(""" {"beta": [0.5, 0.5]} """, "x * y", 0.25)]
    public void Draws_and_true_means_agree_with_theory_after_clamping(string distribution, string formula, double mean)
    {
        var scenario = Examples.WithTruth(
            $""" "x": {distribution}, "y": {distribution} """,
            $$""" "rewardBefore": "{{formula}}", "unitsBefore": 300000, "metrics": {"x": {"min": 0, "max": 50}, "y": {"min": 0, "max": 1} } """
        );
        Assert.Equal(
            mean,
            new TrueRewards(scenario.Design, scenario.Population, TestContext.Current.CancellationToken).Before[0],
            mean * 3e-3
        );
        Assert.Equal(
            mean,
            Replication
                .Run(scenario, new UniformSettings(), 1, TestContext.Current.CancellationToken)
                .Evidence.Mean(Period.Before, 0)!
                .Value,
            mean * 0.02
        );
    }

    [Theory]
    [InlineData(""" "x": {"bernoulli": 1.5} """, "", "truth.a.x.bernoulli")]
    [InlineData(""" "x": {"normal": 3} """, "", "truth.a.x.normal")]
    [InlineData(""" "x": {"poisson": 3} """, "", "truth.a.x.poisson")]
    [InlineData(""" "z": {"constant": 3} """, "", "truth.a.z")]
    [InlineData("", """, "policies": [{"name": "ucb"}, {"name": "ucb"}] """, "policies[1].label")]
    [InlineData("", """, "policies": [{"name": "ucb", "epsilon": 1}] """, "policies[0].epsilon")]
    [InlineData("", """, "policies": [{"name": "\ud800"}] """, "policies[0].name")]
    [InlineData("", """, "replications": 0 """, "replications")]
    public void A_bad_scenario_is_refused_by_its_field(string truth, string rest, string field) =>
        Assert.Equal(field, Assert.Throws<InvalidInputException>(() => Examples.WithTruth(truth, rest: rest)).Field);

    [Fact]
    public void The_report_charts_a_series_and_keeps_labels_as_text()
    {
        const string Label = "<script>\"&";
        ScenarioResult Result(string id) =>
            Simulator.Run(
                Examples.Load($"paper/{id}") with
                {
                    Replications = 5,
                    Policies = [new LabelledPolicy(Label, new RaecSettings())],
                },
                new()
            );
        var html = SimulationReport.Render([Result("versus-ucb-500"), Result("versus-ucb-1000"), Result("scaling-late-500")]);

        var body = XElement.Parse(
            html[html.IndexOf("<body>", StringComparison.Ordinal)..html.IndexOf("</html>", StringComparison.Ordinal)]
        );
        Assert.Equal(
            ["Regret against horizon", "Regret by policy", "Regret by policy", "Regret by policy"],
            body.Descendants("svg").Select(chart => (string?)chart.Attribute("aria-label"))
        );
        Assert.Contains(Label, body.Descendants("td").Select(cell => cell.Value));
        Assert.DoesNotMatch("<script|src=|href=|NaN", html);
    }
}
