using Longview.Contracts;

namespace Longview.Platform.Tests.Model;

internal sealed partial class Ledger
{
    private readonly Dictionary<string, string> _choiceIn = [];
    private readonly HashSet<(string Land, string Arm)> _retiredIn = [];

    public bool HasSegments { get; set; }

    public bool IsPerSegment { get; set; }

    /// <summary>Where the latest call came from. Each land is a segment.</summary>
    public string Land { get; set; } = "";

    public bool IsRetiredAnywhere(string arm) => Retired.Contains(arm) || _retiredIn.Any(each => each.Arm == arm);

    private bool IsRetiredIn(string land, string arm) => Retired.Contains(arm) || _retiredIn.Contains((land, arm));

    private void CheckSegments(ExperimentState state, List<Unit> units)
    {
        Promise("The state has each segment", HasSegments ? 2 : 0, state.Segments.Count);
        _retiredIn.Clear();
        foreach (var segment in state.Segments)
        {
            foreach (var arm in segment.Arms)
            {
                CheckArmIn(segment.Id, arm, units);
            }

            if (IsPerSegment && (segment.Commitment ?? segment.Leading) is { } choice)
            {
                CheckChoiceIn(segment.Id, choice);
            }
        }
    }

    private void CheckArmIn(string land, ArmState arm, List<Unit> units)
    {
        var own = units.FindAll(unit => unit.Land == land && unit.Answer.Arm == arm.Id);
        Promise("A unit stays in the segment of its assignment", own.Count, arm.Assigned);
        Promise("A unit counts in that segment alone", own.Count(unit => unit.Counts), arm.Settled);
        if (arm.Retired && !Retired.Contains(arm.Id))
        {
            Promise("Only a guardrail retires an arm in one segment", true, IsPerSegment && HasGuardrails && arm.Id == Harmful);
            _retiredIn.Add((land, arm.Id));
        }
    }

    private void CheckChoiceIn(string land, CommitmentState choice)
    {
        var arm = choice.Weights.Keys.Single();
        if (IsCommitted)
        {
            _choiceIn.TryAdd(land, arm);
            Promise("A segment's commitment is final", _choiceIn[land], arm);
        }

        Promise("A segment never gets an arm that is retired there", false, IsRetiredIn(land, arm));
        if (NeedsProof && arm != Incumbent)
        {
            Promise("With switchWhen, each segment needs its own proof", true, choice.Gain!.Low > 0);
        }
    }
}
