using Longview.Core.Estimates;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class CovariateTests
{
    private const string Declared = """ "covariate": {"attribute": "past", "min": 0, "max": 1}, "rewardAfter": "x" """;

    [Theory]
    [InlineData("")]
    [InlineData(""", "outcomeWindow": "PT1S" """)]
    [InlineData(
        """, "segments": [{"id": "odd", "when": {"odd": {"in": [1]}}}, {"id": "rest"}], "commitTo": "arm-per-segment" """
    )]
    public void It_narrows_the_lift_without_moving_it_and_survives_an_amendment(string changes)
    {
        var (plain, adjusted) = (Played(""" "rewardAfter": "x" """ + changes), Played(Declared + changes));

        adjusted.Amend(""" "unitsAfter": 9000 """);

        Assert.InRange(LiftOf(adjusted).Bounds.Width / LiftOf(plain).Bounds.Width, 0.5, 0.7);
        Assert.Equal(0.05, LiftOf(adjusted).Mean!.Value, 0.012);
        Assert.InRange(adjusted.Experiment.Policy.Evidence.NoiseRemoved!.Value, 0.55, 0.68);
        using var check = LogText.Check(adjusted.Text());
        Assert.Null(check.Difference);
    }

    [Fact]
    public void It_is_logged_within_its_bounds_and_may_be_missing()
    {
        var run = new MemoryRun(Sample.Definition(Declared));

        run.Assign("rich", new { past = "1e6" });
        run.Assign("unknown", new { past = "n/a" });

        Assert.Equal([1, null], run.Log.OfType<Assigned>().Select(record => record.Traits?.Covariate));
    }

    [Fact]
    public void A_portfolio_is_refused_with_the_reason() =>
        Assert.Contains(
            "mean outcome",
            Assert.Throws<InvalidInputException>(() => Sample.Definition($"""{Declared}, "commitTo": "portfolio" """)).Message
        );

    private static Lift LiftOf(MemoryRun run) => run.Experiment.Policy.ProofAt(Look.Running).Lift(Period.After, 1, 0);

    // The covariate and the reward have a correlation of 0.8.
    private static MemoryRun Played(string changes)
    {
        var (run, random) = (new MemoryRun(Sample.Definition($$"""{{changes}}, "policy": {"name": "uniform"}""")), new Random(2));
        for (var i = 0; i < 4000; i++)
        {
            var past = random.NextDouble();
            run.AdvanceTo(MemoryRun.Start.AddSeconds(i));
            var arm = run.Assign($"u{i}", new { past, odd = i % 2 }).Arm;
            run.Report($"u{i}", (0.4 * past) + (0.3 * random.NextDouble()) + (0.05 * arm), 0);
        }

        return run;
    }
}
