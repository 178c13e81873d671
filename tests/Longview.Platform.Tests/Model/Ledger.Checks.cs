using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests.Model;

internal sealed partial class Ledger
{
    /// <summary>The only arm whose units complain.</summary>
    public const string Harmful = "b";

    private readonly Dictionary<string, bool> _isInPartShare = [];
    private readonly Dictionary<string, string> _committedArms = [];
    private double _widestShare;

    public required bool HasWholeShare { get; set; }

    public bool HasRatio { get; set; }

    /// <summary>Fails the test in the words of the promise that is broken.</summary>
    public static void Promise<T>(string promise, T expected, T actual) =>
        Assert.True(Equals(expected, actual), $"{promise}: expected {expected}, got {actual}");

    /// <summary>The seven rules of docs/people.md.</summary>
    /// <param name="hasUnitNow">Whether a look-up finds the id after the call.</param>
    public void CheckAnswer(string id, bool isEligible, bool enrols, Answer answer, bool hasUnitNow)
    {
        var unit = UnitOf(id);
        if (Imposed(id, isEligible, unit) is { } imposed)
        {
            Promise("An answer follows the rules", imposed, answer);
        }
        else if (IsCommitted)
        {
            CheckAfterTheDate(id, enrols && unit is null && hasUnitNow, answer);
        }
        else if (enrols)
        {
            CheckNewcomer(id, answer);
        }
        else
        {
            Promise("One who only looks gets the incumbent", new(Incumbent, "incumbent"), answer);
        }

        Promise("Only an enrolled or linked id is known", UnitOf(id) is not null, hasUnitNow);
    }

    public void CheckState(ExperimentState state)
    {
        Promise("The date commits", IsCommitted, state.Commitment is not null);
        CheckRetired([.. state.Arms.Where(arm => arm.Retired).Select(arm => arm.Id)]);
        var before = Units.FindAll(unit => !unit.IsFollowed);
        foreach (var arm in state.Arms)
        {
            var own = before.FindAll(unit => unit.Answer.Arm == arm.Id);
            var counted = own.FindAll(unit => unit.Counts);
            Promise("Each unit is assigned once", own.Count, arm.Assigned);
            Promise("A unit counts once it settles, unless it is forced or excluded", counted.Count, arm.Settled);
            var bought = Math.Round(arm.Settled * arm.Metrics["x"].Mean.GetValueOrDefault());
            Promise("An arm's mean is of its own units", counted.Sum(unit => Math.Min(Bound, unit.Bought)), bought);
            CheckLosses(arm, own);
            double? ratio = HasRatio && bought > 0 ? Math.Round(arm.Metrics["y"].Mean!.Value * arm.Settled / bought, 6) : null;
            Promise(
                "A ratio is one total over the other",
                ratio,
                arm.Ratios.GetValueOrDefault("r")?.Mean is { } shown ? Math.Round(shown, 6) : null
            );
        }

        CheckSegments(state, before);
        CheckRoom(state.Definition);

        Promise("A forced or excluded unit is counted as excluded", before.Count(unit => unit.IsExcluded), state.Excluded);
        Promise("Each link counts once", Linked, state.Links.Linked);
        Promise("Each further unit of one person counts once in keptApart", KeptApart, state.Links.KeptApart);
        var followed = Units.FindAll(unit => unit.IsFollowed);
        Promise("The follow-up enrols each unit once", followed.Count, state.FollowUp?.Units ?? 0);
        Promise(
            "The follow-up counts no forced or excluded unit",
            followed.Count(unit => unit.Counts),
            state.FollowUp?.Settled ?? 0
        );
        if (
            NeedsProof
            && !IsPerSegment
            && (state.Commitment ?? state.Leading) is { } choice
            && choice.Weights.GetValueOrDefault(Incumbent) < 1
        )
        {
            Promise("With switchWhen, leaving a safe incumbent needs proof", true, choice.Gain!.Low > 0);
        }

        Promise("A retired arm is never committed to", false, state.Commitment?.Weights.Keys.Any(Retired.Contains) ?? false);
    }

    /// <summary>One set of numbers, and a final look only at a moment that no one picked.</summary>
    public void CheckVerdict(ExperimentState state, int version)
    {
        if ((state.Commitment ?? state.Leading) is not { } choice || version < 3)
        {
            return;
        }

        Promise(
            "Picking the moment forfeits the final look",
            IsCommitted && _hasPickedMoment,
            choice.Explanation.Contains("no final look")
        );
        Promise(
            "A follow-up that has ended has a conclusion",
            state.FollowUp?.HasEnded == true,
            state.FollowUp?.Conclusion is not null
        );
        var lift = choice.Lift ?? state.Arms.First(arm => choice.Weights.ContainsKey(arm.Id)).After.Lift ?? new(0, 0, 0);
        var units = state.Definition.GetProperty("unitsAfter").GetInt64();
        Promise(
            "The gain's range is the lift's, times the units",
            (lift.Low * units, lift.High * units),
            (choice.Gain!.Low, choice.Gain.High)
        );
        var agrees = choice.Gain.Mean is not { } gain || Math.Abs(gain - (lift.Mean!.Value * units)) <= 0.03 * Math.Abs(gain);
        Promise("A gain that is not the lift times the units says why", true, agrees || choice.Note is not null);
    }

    private Answer? Imposed(string id, bool isEligible, Unit? unit)
    {
        if (Override is not null)
        {
            return new(Override, "override");
        }

        if (Forced.TryGetValue(id, out var forced))
        {
            return new(forced, "forced");
        }

        Answer incumbent = new(Incumbent, "incumbent");
        if (IsCancelled || IsPaused || (!isEligible && (IsCommitted || unit is null)))
        {
            return incumbent;
        }

        if (!Measures(unit))
        {
            return null;
        }

        if (Forced.TryGetValue(unit!.Id, out forced))
        {
            return new(forced, "forced");
        }

        return IsRetiredIn(unit.Land, unit.Answer.Arm) ? incumbent : unit.Answer;
    }

    private void CheckRoom(JsonElement definition)
    {
        if (definition.TryGetProperty("layerRoom", out var room))
        {
            _widestShare = Math.Max(_widestShare, HasWholeShare ? 1 : 0.7);
            Promise(
                "A layer's room is the widest share so far",
                _widestShare,
                room.EnumerateArray().Sum(range => range[1].GetInt32() - range[0].GetInt32()) / 1e6
            );
        }
    }

    private void CheckNewcomer(string id, Answer answer)
    {
        var isEnrolled = answer.Reason == "experiment";
        var isInShare = HasWholeShare || _isInPartShare.GetValueOrDefault(id, isEnrolled);
        Promise("A unit is enrolled if it lies in the share", isInShare, isEnrolled);
        if (!HasWholeShare)
        {
            _isInPartShare[id] = isEnrolled;
        }

        if (!isEnrolled)
        {
            Promise("Outside the share is the incumbent", new(Incumbent, "incumbent"), answer);
            return;
        }

        Promise("No one is enrolled in a retired arm", false, IsRetiredIn(Land, answer.Arm));
        Enrol(id, answer);
    }

    private void CheckAfterTheDate(string id, bool wasEnrolled, Answer answer)
    {
        Promise("An arm that is retired or broke a guardrail is not served again", false, IsRetiredIn(Land, answer.Arm));
        if (wasEnrolled)
        {
            Promise("Only the follow-up enrols after the date", true, IsFollowingUp);
            Enrol(id, answer);
        }

        if (wasEnrolled && answer.Reason == "holdout")
        {
            Promise("A holdout gets the holdout's arm", Holdout, answer.Arm);
            return;
        }

        if (IsPerSegment)
        {
            Promise("After the date the context picks the arm", new(_choiceIn[Land], "committed"), answer);
            return;
        }

        _committedArms.TryAdd(id, answer.Arm);
        Promise("An id keeps its arm of the commitment", new(_committedArms[id], "committed"), answer);
    }

    private void CheckRetired(HashSet<string> retired)
    {
        Promise("An arm that an operator retired stays retired", true, retired.IsSupersetOf(RetiredByOperator));
        var byGuardrail = retired.Except(RetiredByOperator).ToList();
        Promise("Only a guardrail retires another arm", true, byGuardrail is [] || (HasGuardrails && byGuardrail is [Harmful]));
        Retired = retired;
    }
}
