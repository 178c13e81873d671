using Longview.Core.Beliefs;
using Longview.Core.Input;
using Longview.Core.Verdicts;

namespace Longview.Core.Tests;

public sealed class AssessmentTests
{
    private const string Even = """ "policy": {"name": "uniform"} """;

    [Theory]
    [InlineData(6, 1.0, "TooEarly")]
    [InlineData(600, 0.02, "Unproven")]
    [InlineData(600, 1.0, "Clear")]
    public void The_verdict_follows_the_evidence(int units, double lead, string verdict)
    {
        var (run, random) = (new MemoryRun(Sample.Definition(Even)), new Random(1));
        run.Play(units, arm => [0, random.NextDouble() < 0.3 + (arm == 2 ? lead : 0) ? 1 : 0]);

        var assessment = Assess(run);

        Assert.Equal(verdict, assessment.Verdict.ToString());
        Assert.Equal(units == 6, assessment.Gain.Mean is null);
        Assert.Equal(verdict == "Clear", assessment.Gain.Bounds.Low > 0);
    }

    [Theory]
    [InlineData(0.3, 0.3, "have not reported")]
    [InlineData(1.0, 0.6, "counts do not match")]
    public void Outcomes_that_are_missing_make_it_unreliable(double reporting, double reportingOfB, string doubt)
    {
        var (run, random) = (new MemoryRun(Sample.Definition(Even)), new Random(1));
        for (var unit = 0; unit < 3000; unit++)
        {
            var arm = run.Assign($"{unit}").Arm;
            if (random.NextDouble() < (arm == 1 ? reportingOfB : reporting))
            {
                run.Report($"{unit}", 0, arm == 2 ? 1 : 0);
            }
        }

        Assert.Equal(Verdict.Unreliable, Assess(run).Verdict);
        Assert.Contains(doubt, Assess(run).Doubt);
    }

    [Theory]
    [InlineData(2.2, 0.0, 0.8)]
    [InlineData(8.0, 7.0, 8.0)]
    public void The_luckiest_of_forty_equal_arms_loses_its_lead_and_a_true_winner_keeps_it(double best, double least, double most)
    {
        double[] others = [-1.6, -1, -0.6, -0.3, -0.1, 0.1, 0.3, 0.6, 1, 1.6];
        Belief[] seen = [new(best, 1, 1), .. Enumerable.Range(0, 39).Select(arm => new Belief(others[arm % 10], 1, 1))];

        Assert.InRange(Shrinkage.Means(seen)[0], least, most);
    }

    [Theory]
    [InlineData("€", "€0.0425", "-€0.01", "€123,000")]
    [InlineData("USD", "0.0425 USD", "-0.01 USD", "123,000 USD")]
    [InlineData("%", "4.25%", "-1 pts", "123,000")]
    [InlineData(null, "0.0425", "-0.01", "123,000")]
    public void Rewards_are_shown_in_their_unit(string? symbol, string reward, string difference, string total)
    {
        var unit = new RewardUnit(symbol);

        Assert.Equal([reward, difference, total], new[] { unit.Of(0.0425), unit.Difference(-0.01), unit.Total(123_456) });
    }

    private static Assessment Assess(MemoryRun run)
    {
        var (design, (choice, judge)) = (run.Experiment.Design, run.Experiment.Lead(run.Experiment.Look));
        return Assessment.Of(design, judge.ProofAt(run.Experiment.Look), choice, run.Experiment.DoubtOf(choice)?.Clause);
    }
}
