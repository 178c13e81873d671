namespace Longview.Server.Units;

/// <summary>A row for each unit that changed.</summary>
internal sealed class UnitColumns(IReadOnlyList<UnitChange> rows)
{
    public string[] Experiments { get; } = [.. rows.Select(row => row.Design.Id)];

    public string[] Units { get; } = [.. rows.Select(row => row.History.Unit)];

    public DateTimeOffset?[] ClosesAt { get; } = [.. rows.Select(row => row.History.ClosesAt(row.Design))];

    public long?[] Seqs { get; } = [.. rows.Select(row => row.History.Enrolment?.Seq)];

    public byte[][] Histories { get; } = [.. rows.Select(row => UnitHistoryCodec.Encode(row.History))];
}
