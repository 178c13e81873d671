using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class SegmentTests
{
    private const string Markets = """
        "segments": [
          {"id": "us", "when": {"land": {"in": ["US"]}}, "share": 0.5, "attributes": {"duty": 1.8}},
          {"id": "small", "when": {"land": {"in": ["CA"]}}, "share": 0.01, "attributes": {"duty": 1.8}},
          {"id": "rest", "share": 0.49, "attributes": {"duty": 0}}
        ],
        "rewardAfter": "x * (1 - arm.fee * segment.duty)", "commitTo": "arm-per-segment"
        """;

    private static readonly double[] Rates = [0.6, 0.4, 0.4];

    [Theory]
    [InlineData("raec")]
    [InlineData("adaptive")]
    [InlineData("uniform")]
    public void Each_market_gets_the_arm_that_its_own_rule_favours_even_a_tiny_one(string policy)
    {
        var run = Played($$""" "policy": {"name": "{{policy}}"} """);
        run.AdvanceTo(Sample.Date);

        Assert.Equal([2, 2, 0], ArmsOf(run));
        Assert.Single(run.Log.OfType<Committed>());
        Assert.Equal(2, run.Assign("new", new { land = "US" }).Arm);
        Assert.Equal(0, run.Assign("new", new { land = "DE" }).Arm);
        Assert.IsType<Committed>(run.Log[^1]);
        using var check = LogText.Check(run.Text());
        Assert.Null(check.Difference);
    }

    [Fact]
    public void Amending_a_markets_attribute_scores_that_market_again()
    {
        var run = Played(""" "policy": {"name": "uniform"} """);

        run.Amend(""" "segments": [{"id": "us", "attributes": {"duty": 0}}] """);
        run.AdvanceTo(Sample.Date);

        Assert.Equal([0, 2, 0], ArmsOf(run));
        using var check = LogText.Check(run.Text());
        Assert.Null(check.Difference);
    }

    [Fact]
    public void The_overall_lift_holds_when_the_mix_of_markets_shifts()
    {
        var run = new MemoryRun(Sample.Definition($$"""{{Markets}}, "rewardBefore": "y", "policy": {"name": "adaptive"}"""));
        var random = new Random(1);
        for (var i = 0; i < 8000; i++)
        {
            var isRich = random.NextDouble() < (i < 4000 ? 0.1 : 0.9);
            var arm = run.Assign($"u{i}", new { land = isRich ? "US" : "DE" }).Arm;
            run.Report($"u{i}", random.NextDouble() < Rates[arm] ? 1 : 0, isRich ? 0.9 : 0.1);
        }

        var lift = run.Experiment.Policy.ProofAt(run.Experiment.Look).Lift(Period.Before, 2, 0);

        Assert.Equal(0, lift.Mean!.Value, 0.01);
    }

    [Fact]
    public void The_state_of_thirty_two_segments_does_not_grow_with_the_units()
    {
        var named = Enumerable.Range(0, 31).Select(i => $$"""{"id": "s{{i}}", "when": {"n": {"in": [{{i}}]} } },""");
        var run = new MemoryRun(
            Sample.Definition(
                $$""" "segments": [{{string.Concat(named)}} {"id": "rest"}], "commitTo": "arm-per-segment", "policy": {"name": "uniform"} """
            )
        );
        int SizeAfter(int from, int to)
        {
            for (var i = from; i < to; i++)
            {
                run.AdvanceTo(MemoryRun.Start.AddSeconds(i));
                run.Assign($"u{i}", new { n = i % 32 });
                run.Report($"u{i}", i % 3 / 2, 0);
            }

            return run.Experiment.Snapshot().Length;
        }

        var (early, late) = (SizeAfter(0, 40_000), SizeAfter(40_000, 80_000));

        Assert.InRange(late, 0, 1.3 * early);
    }

    [Theory]
    [InlineData(""" "segments": [{"id": "only"}] """, "at least two")]
    [InlineData(""" "segments": [{"id": "a"}, {"id": "b"}] """, "every segment but the last")]
    [InlineData(""" "commitTo": "arm-per-segment" """, "segments")]
    [InlineData(""" "rewardAfter": "x * segment.duty" """, "segment")]
    public void A_mistake_is_refused_with_its_cause(string changes, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => Sample.Definition(changes)).Message);

    private static IEnumerable<int> ArmsOf(MemoryRun run) =>
        Enumerable.Range(0, 3).Select(segment => run.Experiment.Committed!.Commitment.In(segment).Arm);

    private static MemoryRun Played(string changes)
    {
        var run = new MemoryRun(Sample.Definition($"{Markets}, {changes}"));
        var random = new Random(3);
        for (var i = 0; i < 5000; i++)
        {
            var land = (i % 100) switch
            {
                0 => "CA",
                < 51 => "US",
                _ => "DE",
            };
            var arm = run.Assign($"u{i}", new { land }).Arm;
            run.Report($"u{i}", random.NextDouble() < Rates[arm] ? 1 : 0, 0);
        }

        return run;
    }
}
