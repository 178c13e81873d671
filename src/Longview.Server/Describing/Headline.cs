using Longview.Core.Definitions;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>Two sentences that a manager could forward: the choice and how sure it is, and then what it is worth.</summary>
internal sealed class Headline(Design design, Commitment choice, Assessment assessment, long outcomes, bool isFinal)
{
    private readonly string _incumbent = Quote(design.Arms[design.Incumbent].Id);

    public override string ToString()
    {
        var shares = RecordWording.Shares(StateDescription.ByArm(design, choice.Weights), most: 3);
        return $"{(isFinal ? "It committed" : "Today it would commit")} to {shares}, {HowSure()}. {Worth()}";
    }

    private string HowSure() =>
        assessment.Verdict switch
        {
            Verdict.Unreliable => $"but the result is unreliable: {assessment.Doubt}",
            Verdict.TooEarly when outcomes == 0 => isFinal
                ? "because no outcome had settled"
                : "because no outcome has settled yet",
            Verdict.TooEarly => $"but with {Count(outcomes, "outcome")} it {(isFinal ? "was" : "is")} too early to say",
            Verdict.Unproven when design.Portfolio is not null => "but that mix is not proven to be better",
            Verdict.Unproven when assessment.Gain.Bounds.Low > 0 => $"which beats {_incumbent} but is not proven to be the best",
            Verdict.Unproven => "but its lead is not proven",
            _ => design.Portfolio is null
                ? "which is clearly the best after the date"
                : $"which clearly beats {_incumbent} after the date",
        };

    private string Worth()
    {
        if (Assessment.Keeps(design, choice))
        {
            return $"That is the incumbent, so nothing {(isFinal ? "changes" : "would change")}.";
        }

        if (assessment is not { Verdict: Verdict.Unproven or Verdict.Clear, Gain: { Mean: { } mean, Bounds: var bounds } })
        {
            return $"What that is worth against keeping {_incumbent} cannot be said{(isFinal ? "" : " yet")}.";
        }

        string Total(double perUnit) => design.RewardUnit.Total(perUnit * design.UnitsAfter);
        return $"Against keeping {_incumbent}, that is worth about {Total(mean)} ({Total(bounds.Low)} to {Total(bounds.High)}) "
            + $"over {Count(design.UnitsAfter, "unit")}, if traffic stays at the level seen.";
    }
}
