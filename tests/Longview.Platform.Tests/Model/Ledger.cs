namespace Longview.Platform.Tests.Model;

/// <summary>
/// What the docs promise, written down plainly. It shares no code with the product. What a policy or a hash decides, it is
/// told once and then holds the product to.
/// </summary>
internal sealed partial class Ledger
{
    public const string Incumbent = "a";

    private readonly Dictionary<string, Unit> _unitOf = [];
    private readonly HashSet<string> _excludedIds = [];
    private readonly List<(string, string)> _samePerson = [];

    private bool _hasPickedMoment;

    public required bool IsErasable { get; init; }

    public required TimeSpan? Window { get; init; }

    public required DateTimeOffset Now { get; set; }

    public required DateTimeOffset Date { get; set; }

    public required TimeSpan? FollowUp { get; set; }

    public required string? Holdout { get; set; }

    public Dictionary<string, string> Forced { get; set; } = [];

    public string? Override { get; set; }

    public bool IsPaused { get; set; }

    public bool IsCancelled { get; set; }

    public bool IsCommitted { get; private set; }

    public bool HasGuardrails { get; set; }

    public bool NeedsProof { get; set; }

    public HashSet<string> RetiredByOperator { get; } = [];

    /// <summary>By an operator or a guardrail.</summary>
    public HashSet<string> Retired { get; private set; } = [];

    public List<Unit> Units { get; } = [];

    public int Linked { get; private set; }

    public int KeptApart { get; private set; }

    public bool HasEnded => IsCommitted || IsCancelled;

    public bool IsFollowingUp => IsCommitted && Now < Date + FollowUp;

    public bool IsMeasuring => !HasEnded || IsFollowingUp;

    public Unit? UnitOf(string id) => _unitOf.GetValueOrDefault(id);

    public bool Measures(Unit? unit) => unit is not null && IsMeasuring && unit.IsFollowed == IsCommitted;

    public void Enrol(string id, Answer answer)
    {
        _unitOf[id] = new(id, answer, Now, IsCommitted) { Land = Land, IsExcluded = _excludedIds.Contains(id) };
        Units.Add(_unitOf[id]);
    }

    public void MoveDate(DateTimeOffset date)
    {
        if (!IsCommitted && date != Date)
        {
            _hasPickedMoment |= Units.Exists(unit => unit.Counts);
            Date = date;
        }
    }

    /// <summary>Windows that are open at the date, or at the follow-up's end, never close.</summary>
    public void PassTime(TimeSpan time)
    {
        var deadline = IsCommitted ? Date + FollowUp : Date;
        foreach (var unit in Units.Where(Measures))
        {
            unit.IsSettled |= unit.At + Window <= Now + time && unit.At + Window < deadline;
        }

        Now += time;
        _held.RemoveAll(_ => time > TimeSpan.Zero);
        var commits = !HasEnded && Now >= Date;
        _hasPickedMoment |= commits && (IsPaused || Override is not null) && Units.Exists(unit => unit.Counts);
        IsCommitted |= commits;
        IsPaused &= !IsCommitted;
    }

    /// <summary>Returns its status.</summary>
    public string Report(Sent sent)
    {
        if (UnitOf(sent.Id) is not { } unit)
        {
            return HasEnded ? "late" : "unassigned";
        }

        if (unit.Reports.Find(earlier => Window is null || earlier.ReportId == sent.ReportId) is { } same)
        {
            return same.Bought == sent.Bought && same.Complained == sent.Complained ? "duplicate" : "conflict";
        }

        if (!Measures(unit) || unit.IsSettled)
        {
            return "late";
        }

        unit.Reports.Add(sent);
        unit.IsSettled = Window is null;
        return "recorded";
    }

    public void Link(string former, string latter)
    {
        var (first, second) = (UnitOf(former), UnitOf(latter));
        if (!Measures(first) && !Measures(second))
        {
            return;
        }

        if (NeverCounts(former) || NeverCounts(latter))
        {
            foreach (var unit in new[] { first, second }.Where(Measures))
            {
                unit!.IsExcluded |= !unit.IsSettled;
            }
        }

        _samePerson.Add((former, latter));
        if (first is null || second is null)
        {
            _unitOf[former] = _unitOf[latter] = (first ?? second)!;
            _joinedIds.UnionWith([former, latter, _unitOf[former].Id]);
            Linked++;
        }
        else if (Measures(first) && Measures(second) && first.Person != second.Person)
        {
            Units.FindAll(unit => unit.Person == second.Person).ForEach(unit => unit.Person = first.Person);
            _joinedIds.UnionWith([first.Id, second.Id]);
            KeptApart++;
        }
    }

    public void Exclude(string id)
    {
        if (UnitOf(id) is not { } unit)
        {
            _excludedIds.Add(id);
        }
        else if (Measures(unit))
        {
            unit.IsExcluded = true;
        }
    }

    /// <summary>Returns the ids that must now be unknown.</summary>
    public HashSet<string> Erase(string id)
    {
        HashSet<string> ids = IsErasable ? [id] : [];
        while (_samePerson.FindIndex(pair => ids.Contains(pair.Item1) || ids.Contains(pair.Item2)) is >= 0 and var index)
        {
            ids.UnionWith([_samePerson[index].Item1, _samePerson[index].Item2]);
            _samePerson.RemoveAt(index);
        }

        _held.RemoveAll(order => order.Id == id);
        foreach (var erased in ids)
        {
            _unitOf.Remove(erased);
            _joinedIds.Remove(erased);
            _excludedIds.Remove(erased);
            Forced.Remove(erased);
        }

        return ids;
    }

    private bool NeverCounts(string id) => Forced.ContainsKey(id) || _excludedIds.Contains(id) || UnitOf(id)?.IsExcluded == true;

    /// <param name="isFollowed">It was enrolled after the date.</param>
    internal sealed class Unit(string id, Answer answer, DateTimeOffset at, bool isFollowed)
    {
        public string Id => id;

        public Answer Answer => answer;

        public DateTimeOffset At => at;

        public bool IsFollowed => isFollowed;

        public required string Land { get; init; }

        public Guid Person { get; set; } = Guid.NewGuid();

        public List<Sent> Reports { get; } = [];

        public bool IsSettled { get; set; }

        public bool IsExcluded { get; set; }

        public bool Counts => IsSettled && !IsExcluded;

        public string? RefusedOrder { get; set; }

        public int Bought => Reports.Sum(report => report.Bought);
    }
}
