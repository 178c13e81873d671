using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

/// <summary>Version 3 of RAEC, at real conversion rates.</summary>
public class MeasuredRaecTests
{
    private const string Pair =
        """ "arms": [{"id": "a", "attributes": {"tax": 0.6}}, {"id": "b", "attributes": {"tax": 0}}], "unitsBefore": 20000, "unitsAfter": 200000 """;
    private const string Same = Pair + """, "rewardAfter": "x" """;
    private const string Taxed = Pair + """, "rewardAfter": "x * (1 - arm.tax)" """;

    [Theory]
    [InlineData(2, 0)]
    [InlineData(3, 2)]
    public void Five_percent_is_dropped_for_seven_point_six_where_version_2_drops_nothing(int version, int drops)
    {
        var run = new MemoryRun(Sample.Definition(Same + $$""", "policy": {"name": "raec", "version": {{version}}} """));
        run.PlayEvenly(20_000, 0.05, 0.076);

        Assert.Equal(drops, run.Log.OfType<Eliminated>().Count(record => record.Elimination.Arm == 0));
        Assert.Equal(version == 3, run.Experiment.Policy.Evidence.Assigned(0) < 3000);
        run.AssertReplays();
    }

    [Fact]
    public void The_reserve_learns_for_the_date_and_then_the_arm_that_it_dropped_earns()
    {
        var run = new MemoryRun(Sample.Definition(Taxed));
        run.PlayEvenly(20_000, 0.1, 0.07);
        run.AdvanceTo(Sample.Date);

        Assert.Equal(
            [(Period.After, 0), (Period.Before, 1)],
            run.Experiment.Policy.Eliminations.Select(drop => (drop.Period, drop.Arm))
        );
        Assert.InRange(run.Experiment.Policy.Evidence.Assigned(0), 17_000, 20_000);
        Assert.Equal(1, run.Experiment.Committed!.Commitment.Weights[1]);
    }

    [Theory]
    [InlineData("", 2500, 4000)]
    [InlineData(""", "epsilon": 0.05""", 400, 530)]
    [InlineData(""", "reserveScale": 0.1""", 250, 400)]
    [InlineData(""", "epsilon": 1""", 0, 0)]
    [InlineData(""", "shift": {"slope": 0, "spread": 0}""", 0, 0)]
    public void The_reserve_of_two_equal_arms_ends_at_a_size_that_follows_the_variance(string settings, int least, int most)
    {
        var run = new MemoryRun(Sample.Definition(Same + $$""", "policy": {"name": "raec"{{settings}}} """));
        run.PlayEvenly(20_000, 0.05, 0.05);

        Assert.InRange(run.Log.OfType<Assigned>().Count(assigned => assigned.Stage == Phase.Reserving) / 2, least, most);
    }

    [Fact]
    public void An_arm_is_out_exactly_while_the_interval_rules_it_out_however_many_units_are_in_flight()
    {
        var drops = 0;
        for (var seed = 0; seed < 20; seed++)
        {
            var design = Sample.Definition(Taxed).Design;
            var (policy, random, inFlight) = (design.Policy.Start(design, (ulong)seed), new Random(seed), new Queue<int>());
            for (var unit = 0; unit < 12_000; unit++)
            {
                var chosen = policy.Choose().Arm;
                inFlight.Enqueue(chosen);
                policy.Assign(chosen);
                if (unit >= 300)
                {
                    var arm = inFlight.Dequeue();
                    policy.Settle(arm, [random.NextDouble() < 0.1 - (0.04 * arm) ? 1 : 0, 0], place: unit - 300);
                }

                if (unit % 100 == 0 && !policy.IsActive(Period.After, 0))
                {
                    drops++;
                    Assert.True(
                        policy.ProofAt(Look.Running).Lift(Period.After, 1, 0).Bounds.Low > 0,
                        $"Seed {seed}, unit {unit}"
                    );
                }
            }
        }

        Assert.InRange(drops, 500, 2400);
    }

    [Fact]
    public void An_arm_comes_back_if_its_outcomes_in_flight_undo_the_proof_against_it()
    {
        var run = new MemoryRun(Sample.Definition(Same));
        var arms = Enumerable.Range(0, 3000).Select(unit => run.Assign($"u{unit}").Arm).ToList();
        void Report(int from, int to, int buyer) =>
            Enumerable
                .Range(from, to - from)
                .ToList()
                .ForEach(unit => run.Report($"u{unit}", arms[unit] == buyer && unit % 2 == 0 ? 1 : 0, 0));

        Report(0, 300, buyer: 1);
        Assert.False(run.Experiment.Policy.IsActive(Period.After, 0));
        Report(300, 3000, buyer: 0);

        Assert.True(run.Experiment.Policy.IsActive(Period.After, 0));
        Assert.Equal(1, run.Experiment.Policy.Commit().Weights[0]);
        run.AssertReplays();
    }

    [Fact]
    public void A_scale_that_would_drop_arms_without_proof_keeps_version_2()
    {
        Assert.Equal(2, Sample.Definition(""" "policy": {"name": "raec", "earnScale": 0.1} """).Design.Policy.Version);
        var refusal = Assert.Throws<InvalidInputException>(() =>
            Sample.Definition(""" "policy": {"name": "raec", "version": 3, "earnScale": 0.1} """)
        );
        Assert.Equal("policy.earnScale", refusal.Field);
    }
}
