using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;

namespace Longview.Server.Describing;

/// <summary>A choice and all that it is judged by. Every sentence and figure about it comes from one of these.</summary>
internal sealed class JudgedChoice
{
    /// <param name="policy">The one whose evidence the choice rests on.</param>
    /// <param name="doubtOf">What is wrong with the data of a segment, or of all.</param>
    public JudgedChoice(Design design, Policy policy, Commitment commitment, Look look, Func<int?, string?> doubtOf)
    {
        (Design, Policy, Commitment) = (design, policy, commitment);
        Proof = policy.ProofAt(look);
        Assessment = Assessment.Of(design, Proof, commitment, doubtOf(null));
        Forgone = commitment.Basis == CommitmentBasis.NotProved ? new(design, policy, policy.Commit(), look, doubtOf) : null;
        Segments =
        [
            .. design.Segments.Select(
                (_, segment) =>
                    new JudgedChoice(design.In(segment), policy.ViewOf(segment), InSegment(segment), look, _ => doubtOf(segment))
            ),
        ];
    }

    public Design Design { get; }

    public Policy Policy { get; }

    public Commitment Commitment { get; }

    public Proof Proof { get; }

    public Assessment Assessment { get; }

    /// <summary>What the policy favours, where the incumbent stays for want of proof.</summary>
    public JudgedChoice? Forgone { get; }

    /// <summary>What each segment gets, judged on its own units.</summary>
    public JudgedChoice[] Segments { get; }

    public Evidence Evidence => Policy.Evidence;

    /// <summary>The arm with the largest share.</summary>
    public int Arm => Commitment.Arm;

    public bool KeepsIncumbent => Assessment.Keeps(Design, Commitment);

    /// <summary>It is a segment's, which gets the choice that was made for all.</summary>
    public bool IsImposed => Design.Siblings > 1 && Evidence.Siblings is null;

    /// <summary>The arm that would earn most if everyone got it, and what the choice is expected to gain on that per unit.</summary>
    public (int Arm, double Gain) OverBestSingleArm()
    {
        var shares = Evidence.SegmentShares();
        int[] arms = [.. Enumerable.Range(0, Evidence.Arms)];
        var beliefs = Array.ConvertAll(Segments, part =>
            part.Evidence.Siblings!.Beliefs(part.Evidence, Period.After, arms, isFresh: true)
        );
        double Earns(Func<int, int> armOf) =>
            shares.Select((share, segment) => share * beliefs[segment][armOf(segment)].Mean).Sum();

        var best = Assessment.Choices(Design, Evidence).MaxBy(arm => Earns(_ => arm));
        return (best, Earns(segment => Segments[segment].Arm) - Earns(_ => best));
    }

    /// <summary>What a total is of, with a space in front. It is empty where the reward's unit says so.</summary>
    public string Noun
    {
        get
        {
            if (Design.RewardUnit.Symbol is not (null or "%"))
            {
                return "";
            }

            if (Design.RewardAfter.MetricsRead is not [var only])
            {
                return " in reward";
            }

            var name = Design.Metrics[only].Name;
            return name.EndsWith('s') ? $" {name.Replace('_', ' ')}" : $" in {Wording.Quote(name)}";
        }
    }

    public string NameOf(int arm) => Wording.Quote(Design.Arms[arm].Id);

    /// <summary>A reward per unit, over all the units after the date.</summary>
    public string Total(double perUnit) => Design.RewardUnit.Total(perUnit * Design.UnitsAfter);

    // What was given up for want of proof is told once, for all segments.
    private Commitment InSegment(int segment) =>
        Forgone is null ? Commitment.In(segment) : Commitment with { Basis = CommitmentBasis.BestBelief };
}
