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
    public JudgedChoice(Design design, Policy policy, Commitment commitment, Look look, string? doubt)
    {
        (Design, Policy, Commitment) = (design, policy, commitment);
        Proof = policy.ProofAt(look);
        Assessment = Assessment.Of(design, Proof, commitment, doubt);
        Forgone = commitment.Basis == CommitmentBasis.NotProved ? new(design, policy, policy.Commit(), look, doubt) : null;
    }

    public Design Design { get; }

    public Policy Policy { get; }

    public Commitment Commitment { get; }

    public Proof Proof { get; }

    public Assessment Assessment { get; }

    /// <summary>What the policy favours, where the incumbent stays for want of proof.</summary>
    public JudgedChoice? Forgone { get; }

    public Evidence Evidence => Policy.Evidence;

    /// <summary>The arm with the largest share.</summary>
    public int Arm => Commitment.Weights.Index().MaxBy(share => share.Item).Index;

    public bool KeepsIncumbent => Assessment.Keeps(Design, Commitment);

    public string NameOf(int arm) => Wording.Quote(Design.Arms[arm].Id);

    /// <summary>A reward per unit, over all the units after the date.</summary>
    public string Total(double perUnit) => Design.RewardUnit.Total(perUnit * Design.UnitsAfter);
}
