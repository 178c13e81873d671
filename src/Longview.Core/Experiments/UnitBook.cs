using Longview.Core.Definitions;

namespace Longview.Core.Experiments;

/// <summary>Units in memory: all of a small experiment's, or those that one group commit touches.</summary>
public sealed class UnitBook(Design design) : IUnitBook
{
    private readonly Dictionary<string, UnitHistory> _units = [];
    private readonly Queue<string> _windows = [];

    public UnitHistory? OldestOpen
    {
        get
        {
            while (_windows.TryPeek(out var unit) && _units[unit].IsSettled)
            {
                _windows.Dequeue();
            }

            return _windows.TryPeek(out var oldest) ? _units[oldest] : null;
        }
    }

    public UnitHistory Find(string unit) => _units.GetValueOrDefault(unit) ?? UnitHistory.Unseen(unit);

    /// <summary>Units with open windows must first be put in the order of their assignment.</summary>
    public void Put(UnitHistory history)
    {
        if (history.ClosesAt(design) is not null && Find(history.Unit).Enrolment is null)
        {
            _windows.Enqueue(history.Unit);
        }

        _units[history.Unit] = history;
    }

    public void PassOverOpenWindows() => _windows.Clear();
}
