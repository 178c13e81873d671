using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    internal Exclusions Exclusions { get; private set; } = new();

    private void EvolveUnits(UnitRecord record)
    {
        switch (record)
        {
            case Assigned assigned:
                Enrol(assigned);
                break;
            case OutcomeReported:
                _reports.Recorded++;
                Losses.HasHadReport |= !HasEnded;
                SettleIfFinal(record);
                break;
            case WindowClosed:
                _counters.OpenWindows--;
                SettleIfFinal(record);
                break;
            case ReportIgnored ignored:
                CountIgnored(ignored);
                break;
            case Linked:
                _counters.Linked++;
                Serving = Serving.HasLinks ? Serving : Serving with { HasLinks = true };
                break;
            case KeptApart:
                _counters.KeptApart++;
                break;
            case Loss loss:
                Losses.Note(loss.Cause, loss.Arm, loss.Metrics, loss.Traits?.Segment);
                break;
            case Withdrawn withdrawn:
                Exclusions.Withdraw(withdrawn.Unit);
                LeaveOut(withdrawn, withdrawn.Arm, withdrawn.AssignedSeq);
                break;
            default:
                throw new ArgumentException("The record has no place in a log.", nameof(record));
        }
    }

    private void Enrol(Assigned assigned)
    {
        if (Design.OutcomeWindow is not null)
        {
            _counters.OpenWindows++;
        }

        if (HasEnded)
        {
            BeginFollowing().Assign(FactOf(assigned));
        }
        else
        {
            Policy.Assign(assigned.Arm, place: Seq, assigned.HoursSince(Created.At), assigned.Traits);
        }

        if (Exclusions.Contains(assigned.Unit))
        {
            LeaveOut(assigned, assigned.Arm, Seq);
        }
    }

    private void LeaveOut(UnitRecord record, int arm, long place)
    {
        if (HasEnded)
        {
            BeginFollowing().Exclude(FactOf(record));
        }
        else
        {
            Policy.Exclude(arm, place, record.Traits);
        }
    }

    private void SettleIfFinal(UnitRecord record)
    {
        if (record.Settlement(Design) is not var (arm, values) || Exclusions.Contains(record.Unit))
        {
            return;
        }

        var clamped = Design.Complete(values, _outcome);
        _reports.Clamped += clamped;
        if (HasEnded)
        {
            BeginFollowing().Settle(FactOf(record), _outcome);
            return;
        }

        Policy.Settle(arm, _outcome, record.PlaceOfUnit, record.Traits);
        Losses.Settle(arm, values, record.Traits?.Segment);
        if (clamped > 0)
        {
            Losses.Cuts.Add(Design, arm, values, _outcome, record.Traits?.Segment);
        }
    }

    private UnitFact FactOf(UnitRecord record) => record.Fact(Seq, Design, Created.At).GetValueOrDefault();

    private void CountIgnored(ReportIgnored ignored)
    {
        if (ignored.Status == ReportStatus.Late)
        {
            _reports.Late++;
            return;
        }

        if (ignored.Status == ReportStatus.Early)
        {
            _reports.Early++;
            return;
        }

        _reports.Unassigned++;
        if (!Serving.IsInShare(ignored.Unit))
        {
            _reports.OutsideShare++;
        }
        else if (IsHalted)
        {
            _reports.WhileHalted++;
        }
    }
}
