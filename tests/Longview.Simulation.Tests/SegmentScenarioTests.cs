using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public sealed class SegmentScenarioTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_data_files_column_sorts_its_rows_into_segments()
    {
        var rows = Enumerable
            .Range(0, 400)
            .Select(i => $"{(i % 2 == 0 ? "a" : "b")},{(i < 200 ? "US" : "DE")},{((i % 2 == 0) == (i < 200) ? 1 : 0)},");
        const string Segments = """ "segments": [{"id": "us", "when": {"land": {"in": ["US"]}}}, {"id": "rest"}] """;

        var (forAll, forEach) = (Run(Segments, rows), Run($"""{Segments}, "commitTo": "arm-per-segment" """, rows));

        Assert.Equal(0, forEach.RegretAfter);
        Assert.Equal(500, forAll.RegretAfter, 1.0);
    }

    [Fact]
    public void A_data_files_covariate_proves_a_gain_that_noise_would_hide()
    {
        var rows = Enumerable
            .Range(0, 400)
            .Select(i =>
                FormattableString.Invariant($"{(i % 2 == 0 ? "a" : "b")},US,{(i / 2 * 0.004) + (i % 2 * 0.02)},{i / 2}")
            );

        Assert.InRange(Run(""" "name": "plain" """, rows).Proved, 0, 0.5);
        Assert.InRange(Run(""" "covariate": {"attribute": "past", "min": 0, "max": 200} """, rows).Proved, 0.8, 1);
    }

    private PolicyResult Run(string members, IEnumerable<string> rows)
    {
        _folder.Write("past.csv", $"arm,land,x,past\n{string.Join('\n', rows)}");
        var scenario = _folder.Write(
            "scenario.json",
            $$"""
            {"experiment": {"id": "s", "arms": [{"id": "a"}, {"id": "b"}], "metrics": {"x": {"min": 0, "max": 1} }, "rewardBefore": "x", "rewardAfter": "x",
             "unitsBefore": 1000, "unitsAfter": 1000, {{members}} }, "policies": [{"name": "uniform"}], "replications": 40, "data": {"file": "past.csv"} }
            """
        );
        return Simulator.Run(Scenario.Load(scenario), new()).Results[0];
    }
}
