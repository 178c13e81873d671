using System.Runtime.InteropServices;
using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>What units earn after the date. The commitment and the holdout run at a fixed split, so their plain means compare fairly.</summary>
/// <param name="weights">The commitment's.</param>
internal sealed class FollowUpEvidence(Design design, IReadOnlyList<double> weights) : IScores
{
    private Comparison _comparison;

    /// <summary>Of the units that got the commitment.</summary>
    public Evidence Chosen { get; } = new(design);

    /// <summary>Of the units in the holdout. If the holdout's arm is changed, each arm has its own.</summary>
    public Evidence Holdout { get; } = new(design);

    /// <summary>Of those in <see cref="Chosen"/> that ran beside the present holdout.</summary>
    public Evidence BesideHoldout { get; private set; } = new(design);

    public long Assigned => Chosen.TotalAssigned + Holdout.TotalAssigned;

    public long Settled => Chosen.TotalSettled + Holdout.TotalSettled;

    public void Assign(in UnitFact fact)
    {
        var isSplit = fact.IsHoldout || fact.Probability < (design.IsPerSegment ? 1 : weights[fact.Arm]);
        var isNewHoldout = fact.IsHoldout && Holdout.Assigned(fact.Arm) == 0 && Holdout.TotalAssigned > 0;
        if (isNewHoldout || (isSplit && _comparison.HasLapsed))
        {
            _comparison.FirstPlace = fact.Place;
            BesideHoldout = new(design);
        }

        _comparison.HasLapsed = !isSplit;
        foreach (var group in GroupsOf(fact))
        {
            group.Assign(fact.Arm, fact.Place, hour: 0, fact.Traits);
        }
    }

    public void Exclude(in UnitFact fact)
    {
        foreach (var group in GroupsOf(fact))
        {
            group.Exclude(fact.Arm, fact.Place, fact.Traits);
        }
    }

    public void Settle(in UnitFact fact, ReadOnlySpan<double> outcome)
    {
        foreach (var group in GroupsOf(fact))
        {
            group.Settle(fact.Arm, outcome, fact.Place, traits: fact.Traits);
        }
    }

    public byte[] Save() => StateCodec.Save(Transfer);

    public IScores Copy()
    {
        var copy = new FollowUpEvidence(design, weights);
        StateCodec.Restore(Save(), copy.Transfer);
        return copy;
    }

    /// <remarks>The record of an exclusion during the follow-up holds these bytes.</remarks>
    public void Transfer(StateCodec codec)
    {
        Chosen.Transfer(codec);
        Holdout.Transfer(codec);
        BesideHoldout.Transfer(codec);
        codec.Field(ref _comparison);
    }

    /// <summary>For a snapshot of release 0.2, in which the holdout never changed.</summary>
    public void RestoreWithOneHoldout(StateCodec codec)
    {
        Chosen.Transfer(codec);
        Holdout.Transfer(codec);
        BesideHoldout.CopyFrom(Chosen);
    }

    private Evidence[] GroupsOf(in UnitFact fact)
    {
        if (fact.IsHoldout)
        {
            return [Holdout];
        }

        return fact.Place >= _comparison.FirstPlace ? [Chosen, BesideHoldout] : [Chosen];
    }

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private struct Comparison
    {
        public long FirstPlace;

        /// <summary>The latest unit was enrolled while no one was held out.</summary>
        public bool HasLapsed;
    }
}
