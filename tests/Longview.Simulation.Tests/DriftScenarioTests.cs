using Longview.Core.Input;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public sealed class DriftScenarioTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("offer", "up", "raec")]
    [InlineData("offer", "autumn", "adaptive")]
    [InlineData("banner", "sale", "uniform")]
    public void Version_1_under_drift_matches_an_independent_simulation(string name, string shape, string policy)
    {
        var row = DriftCase.ReadAll().Single(row => (row.Scenario, row.Shape, row.Policy) == (name, shape, policy));

        var result = Examples.Drifting($"drift/{name}", shape).RunOne(policy, version: 1, replications: 200);

        Assert.Equal(row.Regret, result.Regret, 4 * double.Hypot(row.StdError, result.StdError));
        Assert.Equal(row.Wrong, result.Wrong!.Value, 0.12);
        Assert.InRange(result.WrongButSure!.Value, row.Wrong / 6 - 0.01, result.Wrong.Value);
    }

    [Theory]
    [InlineData("drift/offer", "up", "raec", 0.6)]
    [InlineData("drift/offer", "autumn", "adaptive", 0.7)]
    [InlineData("carbon-portfolio", "autumn", "roscoc", 0.95)]
    public void Version_2_loses_less_under_drift_and_is_seldom_wrong_but_sure(
        string name,
        string shape,
        string policy,
        double ratio
    )
    {
        var scenario = Examples.Drifting(name, shape);

        var (first, second) = (scenario.RunOne(policy, 1, replications: 100), scenario.RunOne(policy, 2, replications: 100));

        Assert.InRange(second.Regret / first.Regret, 0, ratio);
        Assert.InRange(second.WrongButSure ?? 0, 0, 0.05);
    }

    [Fact]
    public void Blocks_stay_at_version_1_as_the_papers_scenarios_need()
    {
        static Scenario Read(string more) =>
            Examples.WithTruth("", rest: $$""", "policies": [{"name": "raec", "order": "blocks"{{more}} }]""");

        Assert.Equal(1, Read("").Policies[0].Settings.Version);
        Assert.Equal("policies[0].order", Assert.Throws<InvalidInputException>(() => Read(""", "version": 2""")).Field);
    }

    [Theory]
    [InlineData(""" {"bernoulli": 0.2} """, 0.1, 0.3)]
    [InlineData(""" {"normal": [0.4, 0.01]} """, 0.2, 0.6)]
    [InlineData(""" {"lognormal": {"mean": 0.2, "sd": 0.02}} """, 0.1, 0.3)]
    [InlineData(""" {"beta": [2, 8]} """, 0.1, 0.3)]
    [InlineData(""" {"constant": 0.2} """, 0.2, 0.2)]
    public void Levels_are_scaled_to_average_1_and_multiply_the_mean_of_what_is_drawn(
        string distribution,
        double first,
        double second
    )
    {
        var scenario = Examples.WithTruth($""" "x": {distribution} """, rest: """, "drift": {"levels": [10, 30]} """);

        Assert.Equal([0.5, 1], scenario.Seasons.Select(season => season.End));
        Assert.Equal(first, MeanOf(scenario, scenario.Seasons[0].Population), 1e-3);
        Assert.Equal(second, MeanOf(scenario, scenario.Seasons[1].Population), 1e-3);
        Assert.Equal((first + second) / 2, MeanOf(scenario, scenario.Population), 1e-3);
    }

    [Theory]
    [InlineData("""{"levels": []}""", "drift.levels")]
    [InlineData("""{"levels": [1, 0]}""", "drift.levels[1]")]
    [InlineData("""{"level": [1]}""", "drift.level")]
    public void A_bad_drift_is_refused_by_its_field(string drift, string field) =>
        Assert.Equal(
            field,
            Assert.Throws<InvalidInputException>(() => Examples.WithTruth("", rest: $", \"drift\": {drift}")).Field
        );

    [Theory]
    [InlineData("2026-01-31", "2026-02-01")]
    [InlineData("2026-02-01T01:00:00+02:00", "2026-01-31 23:30:00 UTC")]
    [InlineData("31.01.2026", "01.02.2026 08:15")]
    [InlineData("1/31/26", "2/1/26 8:15 PM")]
    [InlineData("31 Jan 2026", "1-Feb-26")]
    [InlineData("9", "10")]
    public void A_data_file_is_resampled_in_its_order_of_time(string early, string late)
    {
        var scenario = FromFile(early, late);

        Assert.Equal([0.0, 1], scenario.Seasons.Select(season => MeanOf(scenario, season.Population)));

        // Arm "a" has most of its rows in the good season, and gains nothing by it.
        Assert.Equal(
            [0.7, 0.7, 0.7],
            new TrueRewards(scenario.Design, scenario.Population, TestContext.Current.CancellationToken).Before.Select(mean =>
                Math.Round(mean, 9)
            )
        );
    }

    [Theory]
    [InlineData("01/02/2026", "02/01/2026", "Set data.dateOrder")]
    [InlineData("31/01/2026", "01/31/2026", "is not a date")]
    [InlineData("Nov 3", "Nov 4", "with a year")]
    [InlineData("46000", "2026-02-01", "mixes numbers and dates")]
    [InlineData("", "2026-02-01", "has no time")]
    public void A_time_that_is_open_to_doubt_is_refused(string early, string late, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => FromFile(early, late)).Message);

    [Fact]
    public void The_order_of_day_and_month_can_be_stated()
    {
        var scenario = FromFile("02/01/2026", "01/02/2026", """, "dateOrder": "day-first" """);
        Assert.Equal(0, MeanOf(scenario, scenario.Seasons[0].Population));
    }

    private static double MeanOf(Scenario scenario, Population population) =>
        new TrueRewards(scenario.Design, population, TestContext.Current.CancellationToken).Before[0];

    private Scenario FromFile(string early, string late, string more = "")
    {
        IEnumerable<string> Rows(string arms, string rest) => arms.SelectMany(arm => Enumerable.Repeat($"{arm},{rest}", 60));
        _folder.Write(
            "past.csv",
            string.Join('\n', ["arm,x,y,when", .. Rows("aaaaabc", $"1,0,{late}"), .. Rows("abc", $"0,0,{early}")])
        );
        var json = $$$"""{"experiment": {{{Sample.Json()}}}, "data": {"file": "past.csv", "timeColumn": "when"{{{more}}} }}""";
        return Scenario.Read(Sample.Field(json), _folder.Root);
    }
}
