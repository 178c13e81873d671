using System.Runtime.InteropServices;
using System.Text;
using Longview.Core.Audit;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class DriftTests
{
    private const string Offer = """
        "arms": [{"id": "taxed", "attributes": {"keep": 0.6}}, {"id": "free", "attributes": {"keep": 1}}],
        "rewardAfter": "x * arm.keep", "unitsBefore": 12000, "unitsAfter": 12000
        """;

    [Theory]
    [InlineData(1, "", 0)]
    [InlineData(2, "", 1)]
    [InlineData(1, """, "outcomeWindow": "PT50H" """, 0)]
    [InlineData(2, """, "outcomeWindow": "PT50H" """, 1)]
    public async Task A_rising_season_fools_only_version_1_and_never_the_lift(int version, string window, int committed)
    {
        var run = Start($$"""{{Offer}}, "policy": {"name": "raec", "version": {{version}}, "earnScale": 0.3}{{window}}""");

        // Outcomes come in a shuffled heap every two days. "free" earns 0.06 more after the date, times the level.
        Play(run, days: 24, (day, arm) => (day < 12 ? 0.5 : 1) * (arm == 0 ? 0.9 : 0.6));

        var evidence = run.Experiment.Policy.Evidence;
        Assert.True(evidence.Mean(Period.After, 0) > evidence.Mean(Period.After, 1));
        Assert.Equal(1, run.Experiment.Policy.Commit().Weights[committed]);
        Assert.True(evidence.OverTime.Lift(Period.After, 1, 0).Bounds.Contains(0.03));
        Assert.Equal(0.03, evidence.OverTime.Lift(Period.After, 1, 0).Mean!.Value, 0.025);
        Assert.InRange(evidence.Chances(Period.After, allowForDrift: false)[1], 0, 0.05);
        Assert.InRange(evidence.Chances(Period.After, allowForDrift: true)[1], 0.7, 1);

        using var check = new LogCheck();
        await check.ReadAsync(new MemoryStream(Encoding.UTF8.GetBytes(run.Text())), TestContext.Current.CancellationToken);
        Assert.Null(check.Difference);
        Assert.Equal(run.Experiment.Snapshot(), check.Experiment!.Snapshot());
    }

    [Fact]
    public void An_outcome_counts_in_the_stretch_of_its_assignment_however_late_it_comes()
    {
        var (prompt, late) = (Start(""" "policy": {"name": "uniform"} """), Start(""" "policy": {"name": "uniform"} """));
        for (var unit = 0; unit < 3000; unit++)
        {
            prompt.Assign($"{unit}");
            prompt.Report($"{unit}", unit / 1500, 0);
            late.Assign($"{unit}");
        }

        for (var unit = 2999; unit >= 0; unit--)
        {
            late.Report($"{unit}", unit / 1500, 0);
        }

        Assert.Equal(
            prompt.Experiment.Policy.Evidence.OverTime.Stretches.Numbers,
            late.Experiment.Policy.Evidence.OverTime.Stretches.Numbers
        );
    }

    [Fact]
    public void A_pause_ends_a_stretch()
    {
        var run = Start("");
        run.Play(10, _ => [0, 0]);
        run.AdvanceTo(MemoryRun.Start.AddDays(5));
        run.Play(10, _ => [1, 1]);

        Assert.Equal([10, 10], run.Experiment.Policy.Evidence.OverTime.Stretches.Spans.Select(stretch => stretch.Units));
    }

    [Theory]
    [InlineData(2, 3, 5_000, 1_500)]
    [InlineData(2, 1000, 100_000, 1_500)]
    [InlineData(3, 3, 5_000, 2_000)]
    [InlineData(3, 1000, 100_000, 1_600)]
    public void The_state_stops_growing_though_traffic_is_far_past_its_forecast(int version, int arms, int units, int bytesPerArm)
    {
        var ids = string.Join(',', Enumerable.Range(0, arms).Select(arm => $$"""{"id": "{{arm}}"}"""));
        var definition = Sample.Definition($$""" "arms": [{{ids}}], "policy": {"name": "uniform", "version": {{version}}} """);
        var experiment = new MemoryRun(definition).Experiment;
        int SizeAfter(int more)
        {
            for (var unit = 0; unit < more; unit++)
            {
                var arm = experiment.Policy.Choose().Arm;
                experiment.Policy.Assign(arm);
                experiment.Policy.Settle(arm, [unit % 2, unit % 3 / 2]);
            }

            return experiment.Snapshot().Length;
        }

        var size = SizeAfter(units);
        Assert.Equal(size, SizeAfter(4 * units));
        Assert.InRange(size, 0, 2_000 + (bytesPerArm * arms));
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(2, false)]
    public void Two_experiments_with_one_seed_share_their_draws_only_in_version_1(int version, bool areSame)
    {
        List<int> Arms(string id)
        {
            var run = Start($$""" "id": "{{id}}", "policy": {"name": "uniform", "version": {{version}}} """);
            return [.. Enumerable.Range(0, 50).Select(unit => run.Assign($"{unit}").Arm)];
        }

        Assert.Equal(areSame, Arms("one").SequenceEqual(Arms("two")));
    }

    // Python's hashlib.pbkdf2_hmac gives the same.
    [Fact]
    public void A_new_experiments_keys_come_from_its_seed_by_PBKDF2()
    {
        var key = (12014784613166359211UL, 7793648564281423586UL);
        var experiment = Start(""" "trafficShare": 0.5 """).Experiment;
        var units = Enumerable.Range(0, 100).Select(unit => $"{unit}").ToList();

        Assert.Equal(key, Seeds.OneWayKey("sample", 7, DrawPurpose.Enrolment));
        Assert.NotEqual(key, Seeds.OneWayKey("sample", 7, DrawPurpose.PortfolioSplit));
        Assert.Equal(units.Where(unit => new UnitHash(key).Fraction(unit) < 0.5), units.Where(experiment.IsInTrafficShare));
    }

    [Theory]
    [InlineData(0.2, 0.4, 0.4, 0.8, false)]
    [InlineData(0.2, 0.4, 0.5, 0.7, false)]
    [InlineData(0.9, 0.7, 0.8, 0.4, false)]
    [InlineData(0.3, 0.4, 0.3, 0.28, true)]
    [InlineData(0.2, 0.3, 0.4, 0.35, true)]
    public void A_gap_that_changes_is_found_and_a_shared_season_is_not(
        double a,
        double b,
        double laterA,
        double laterB,
        bool isFound
    )
    {
        var run = Start($$"""{{Offer}}, "policy": {"name": "uniform"}""");

        Play(run, days: 24, (day, arm) => (day < 12 ? (double[])[a, b] : [laterA, laterB])[arm]);

        var change = run.Experiment.Policy.Evidence.OverTime.FindGapChange(Period.Before, 1, 0);
        Assert.Equal(isFound, change is not null);
        Assert.Equal(b - a, change?.Earlier ?? b - a, 0.04);
    }

    private static MemoryRun Start(string changes) => new(Sample.Definition(changes) with { CommitAt = Sample.Date.AddYears(1) });

    private static void Play(MemoryRun run, int days, Func<int, int, double> rate)
    {
        var random = new Random(5);
        var unsent = new List<(string Unit, double X)>();
        for (var day = 0; day < days; day++)
        {
            for (var i = 0; i < 500; i++)
            {
                run.AdvanceTo(MemoryRun.Start.AddDays(day + (i / 500.0)));
                unsent.Add(($"{day}-{i}", random.NextDouble() < rate(day, run.Assign($"{day}-{i}").Arm) ? 1 : 0));
            }

            if (day % 2 == 1)
            {
                random.Shuffle(CollectionsMarshal.AsSpan(unsent));
                unsent.ForEach(outcome => Assert.Equal(ReportStatus.Recorded, run.Report(outcome.Unit, outcome.X, 0)));
                unsent.Clear();
            }
        }
    }
}
