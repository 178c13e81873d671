using Longview.Core.Definitions;
using Longview.Core.Experiments;

namespace Longview.Server.Units;

/// <summary>The units of one group commit: those read from the table, and those to be written back.</summary>
internal sealed class TouchedUnits : IUnitBook
{
    private readonly Design _design;
    private readonly UnitBook _book;
    private readonly HashSet<string> _stored = [];
    private readonly HashSet<string> _changed = [];

    /// <param name="stored">Open windows that are due come first, oldest first.</param>
    public TouchedUnits(Design design, IEnumerable<UnitHistory> stored)
    {
        (_design, _book) = (design, new(design));
        foreach (var history in stored)
        {
            _stored.Add(history.Unit);
            _book.Put(history);
        }
    }

    public UnitHistory? OldestOpen => _book.OldestOpen;

    public UnitHistory Find(string unit) => _book.Find(unit);

    public void Put(UnitHistory history)
    {
        _book.Put(history);
        _changed.Add(history.Unit);
    }

    public void PassOverOpenWindows() => _book.PassOverOpenWindows();

    public IEnumerable<UnitChange> Changes() =>
        _changed.Select(unit => new UnitChange(_design, Find(unit), IsNew: !_stored.Contains(unit)));
}
