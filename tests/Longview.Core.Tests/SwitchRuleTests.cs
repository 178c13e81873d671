using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class SwitchRuleTests
{
    private const string TwoArms = """ "arms": [{"id": "a"}, {"id": "b"}], "rewardAfter": "x", "policy": {"name": "uniform"} """;

    [Theory]
    [InlineData("ahead", 0.32, 1, CommitmentBasis.BestMean)]
    [InlineData("proved", 0.32, 0, CommitmentBasis.NotProved)]
    [InlineData("proved", 0.36, 1, CommitmentBasis.BestMean)]
    [InlineData("proved", 0.25, 0, CommitmentBasis.BestMean)]
    public void The_incumbent_stays_unless_the_final_look_proves_a_gain(string rule, double rival, int arm, CommitmentBasis basis)
    {
        var run = new MemoryRun(Sample.Definition($$"""{{TwoArms}}, "switchWhen": "{{rule}}" """));
        run.PlayEvenly(2000, 0.3, rival);

        run.AdvanceTo(Sample.Date);

        var commitment = run.Experiment.Committed!.Commitment;
        Assert.Equal((arm, basis), (commitment.Weights.IndexOf(1), commitment.Basis));
        run.AssertReplays();
    }

    [Fact]
    public void An_incumbent_that_breaks_a_guardrail_is_left_without_proof()
    {
        var run = new MemoryRun(
            Sample.Definition($$"""{{TwoArms}}, "switchWhen": "proved", "guardrails": [{"metric": "x", "atLeast": 0.31}]""")
        );
        run.PlayEvenly(2000, 0.3, 0.32);

        run.AdvanceTo(Sample.Date);

        Assert.Equal([0, 1], run.Experiment.Committed!.Commitment.Weights.ToArray());
    }

    [Theory]
    [InlineData("""{"name": "adaptive"}""", true)]
    [InlineData("""{"name": "uniform", "version": 2}""", true)]
    [InlineData("""{"name": "adaptive", "prove": true}""", false)]
    [InlineData("""{"name": "raec"}""", false)]
    public void A_policy_that_seeks_no_proof_is_warned_of(string policy, bool warns)
    {
        var design = Sample.Definition($$""" "switchWhen": "proved", "policy": {{policy}} """).Design;

        Assert.Equal(warns, DefinitionWarnings.For(design, life: null).Exists(warning => warning.Contains("only on proof")));
    }
}
