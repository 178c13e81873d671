using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>Two sentences that a manager could forward: the choice and how sure it is, and then what it is worth.</summary>
internal sealed class Headline(JudgedChoice choice, bool isFinal)
{
    private readonly Assessment _assessment = choice.Assessment;
    private readonly string _incumbent = choice.NameOf(choice.Design.Incumbent);

    public override string ToString()
    {
        var verb = isFinal ? "It committed" : "Today it would commit";
        if (choice.Design.IsPerSegment && choice.Evidence.TotalSettled > 0)
        {
            var doubt = _assessment.Verdict == Verdict.Unreliable ? $", {HowSure()}" : "";
            return $"{verb} to {SegmentWording.Placements(choice)}{doubt}. {Worth()} {SegmentWording.OverOneArm(choice)}".TrimEnd();
        }

        var opening = $"{verb} to {Shares(choice)}";
        return choice.Forgone is { } forgone
            ? $"{opening}, {WhyKept(forgone)}. {GivenUp(forgone)}"
            : $"{opening}, {HowSure()}. {Worth()}";
    }

    private static string Shares(JudgedChoice of) =>
        RecordWording.Shares(StateDescription.ByArm(of.Design, of.Commitment.Weights), most: 3);

    private string WhyKept(JudgedChoice forgone) =>
        _assessment.Verdict == Verdict.Unreliable
            ? $"because it switches only on proof, and the result is unreliable: {_assessment.Doubt}"
            : $"because it switches only on proof, and {Shares(forgone)} is not proved to beat it";

    private string GivenUp(JudgedChoice forgone) =>
        InFigures(forgone.Assessment) is { } worth
            ? $"On the estimates that rule {(isFinal ? "gave" : "gives")} up {worth}."
            : $"What that rule {(isFinal ? "gave" : "gives")} up cannot be said{(isFinal ? "" : " yet")}.";

    private string HowSure()
    {
        var outcomes = choice.Evidence.TotalSettled;
        return _assessment.Verdict switch
        {
            Verdict.Unreliable => $"but the result is unreliable: {_assessment.Doubt}",
            Verdict.TooEarly when outcomes == 0 => $"because no outcome {(isFinal ? "had settled" : "has settled yet")}",
            Verdict.TooEarly => $"but with {Count(outcomes, "outcome")} it {(isFinal ? "was" : "is")} too early to say",
            Verdict.Clear when choice.Design.Portfolio is null => "which is clearly the best after the date",
            Verdict.Clear => $"which clearly beats {_incumbent} after the date",
            _ => Unproven(),
        };
    }

    private string Unproven()
    {
        if (_assessment.Gain.Bounds.Low > 0)
        {
            return $"which is proved to beat {_incumbent}, though another arm may be as good";
        }

        if (_assessment is not { Rival: { } rival, Chance: { } chance })
        {
            return "but its lead is not proven";
        }

        if (chance >= Assessment.Likely)
        {
            return $"which is likely better than {choice.NameOf(rival)}, with a chance of {Odds(chance)}, but that is not proven";
        }

        return chance <= 1 - Assessment.Likely
            ? $"although {choice.NameOf(rival)} likely earns more"
            : $"but {(isFinal ? "" : "so far ")}there is no sign of a difference from {choice.NameOf(rival)}";
    }

    // What is not proven must not read as certain.
    private static string Odds(double chance) => chance > 0.99 ? "over 99%" : Percent(Math.Round(chance, 2));

    private string Worth()
    {
        if (choice.KeepsIncumbent)
        {
            return $"That is the incumbent, so nothing {(isFinal ? "changes" : "would change")}.";
        }

        return InFigures(_assessment) is { } worth
            ? $"Against keeping {_incumbent}, that is worth {worth}."
            : $"What that is worth against keeping {_incumbent} cannot be said{(isFinal ? "" : " yet")}.";
    }

    private string? InFigures(Assessment assessment)
    {
        if (assessment is not { Verdict: Verdict.Unproven or Verdict.Clear, Gain: { Mean: { } perUnit, Bounds: var bounds } })
        {
            return null;
        }

        var (units, unit) = (choice.Design.UnitsAfter, choice.Design.RewardUnit);
        var (mean, low, high) = Amounts.Rounded(perUnit * units, bounds.Low * units, bounds.High * units);
        return $"about {unit.Total(mean)}{choice.Noun} ({unit.Total(low)} to {unit.Total(high)}) over {Count(units, "unit")}, if traffic stays at the level seen";
    }
}
