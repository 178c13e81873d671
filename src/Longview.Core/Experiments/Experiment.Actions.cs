using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    private readonly List<int> _retiredByOperator = [];

    /// <summary>Such an arm stays retired when a guardrail is lifted.</summary>
    internal bool IsRetiredByOperator(int arm) => _retiredByOperator.Contains(arm);

    private void Apply(Operated operated)
    {
        switch (operated.Action)
        {
            case Pause or Resume:
                Serving = Serving with { IsPaused = operated.Action is Pause };
                break;
            case Cancel:
                Serving = Serving with { IsCancelled = true };
                break;
            case Reschedule reschedule:
                MoveDate(reschedule.CommitAt);
                break;
            case Retire retire:
                RetireForGood(retire.Arm);
                break;
            case Revision revision:
                Revise(revision);
                break;
            case CommitNow:
                MoveDate(operated.At);
                break;
            case Override forAll:
                Serving = Serving with { Override = new(forAll.Arm, operated.By, operated.Reason, operated.At) };
                break;
            case Archive or Unarchive:
                _counters.IsArchived = operated.Action is Archive;
                break;
            case Release:
                Serving = Serving with { Override = null };
                break;
        }
    }

    private void MoveDate(DateTimeOffset date)
    {
        _looks.IsDateForfeit |= Policy.Evidence.TotalSettled > 0;
        Redefine(Definition with { CommitAt = date });
    }

    private void RetireForGood(int arm)
    {
        _retiredByOperator.Add(arm);
        if (!Policy.Evidence.IsRetired(arm))
        {
            Policy.Retire(arm);
        }
    }
}
