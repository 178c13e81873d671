using Longview.Contracts;

namespace Longview.Platform.Tests.Model;

// The promises of docs/events.md on devices, orders and held events, and those of docs/verdict.md on losses.
internal sealed partial class Ledger
{
    private readonly HashSet<string> _joinedIds = [];
    private readonly List<Order> _held = [];

    public bool HoldsEvents { get; set; }

    public int Bound { get; set; } = 1;

    /// <summary>A device stands for the first person alone.</summary>
    public void LogIn(string device, string user)
    {
        if (!_joinedIds.Contains(device) || UnitOf(device) == UnitOf(user))
        {
            Link(device, user);
        }
    }

    /// <summary>For ids that a call has named together.</summary>
    public void Release(params string[] ids)
    {
        foreach (var order in _held.FindAll(order => ids.Contains(order.Id) && Measures(UnitOf(order.Id))))
        {
            _held.Remove(order);
            File(order);
        }
    }

    /// <summary>Returns its status.</summary>
    public string File(Order order)
    {
        if (UnitOf(order.Id) is not { } unit || !Measures(unit))
        {
            _held.AddRange(HoldsEvents ? [order] : []);
            return HoldsEvents ? "held" : "unmatched";
        }

        if (order.IsTest)
        {
            return "filtered";
        }

        var isRepeat = unit.Reports.Exists(report => report.ReportId == order.Number);
        if (order.Amount is not { } amount)
        {
            var counts = !unit.IsSettled && !unit.IsFollowed && !NeverCounts(order.Id) && !Forced.ContainsKey(unit.Id);
            unit.RefusedOrder ??= counts && !isRepeat ? order.Number : null;
            return "refused";
        }

        var status = isRepeat ? "duplicate" : Report(new(order.Id, order.Number, amount, Complained: 0));
        if (status == "recorded" && unit.RefusedOrder == order.Number)
        {
            unit.RefusedOrder = null;
        }

        return status;
    }

    private void CheckLosses(ArmState arm, List<Unit> own)
    {
        var cut = own.Where(unit => unit.Counts).Sum(unit => Math.Max(0, unit.Bought - Bound));
        Promise(
            "An arm's cut is what the bounds take off its own units",
            cut,
            Math.Round(arm.Settled * arm.Metrics["x"].Cut!.Value)
        );

        // What happens to a unit once it is excluded is not logged.
        var sure = own.FindAll(unit => !unit.IsExcluded && !Forced.ContainsKey(unit.Id));
        bool Holds(long count, Func<Unit, bool> has) =>
            count >= sure.Count(has) && count <= sure.Count(has) + own.Count - sure.Count;

        Promise(
            "A refused order counts once, until it comes again",
            true,
            Holds(arm.Refused, unit => unit.RefusedOrder is not null)
        );
        Promise(
            "Each unit of a person with several counts once",
            true,
            Holds(arm.EnrolledTwice, unit => Units.Exists(other => other != unit && other.Person == unit.Person))
        );
    }
}
