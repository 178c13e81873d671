using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Cli.Import;

/// <summary>Where a table says when each outcome happened: in one column, or in a date beside a time of day.</summary>
internal sealed class TimeColumn
{
    private static readonly string[] UsualHeaders =
    [
        "time",
        "timestamp",
        "datetime",
        "event_time",
        "occurred_at",
        "created_at",
        "date",
    ];

    private readonly Moments _moments;

    private TimeColumn(Table table, int column, FileSettings settings)
    {
        var holdsClockTimes = table.Rows().Any(row => IsTimeOfDay(row[column]));
        Columns = holdsClockTimes && table.Column("date") is { } date && date != column ? [date, column] : [column];
        _moments = new(
            table.Header[column],
            [.. table.Rows().Where(row => row.Fault is null).Select(TextOf)],
            settings.DateOrder,
            settings.Zone
        );
    }

    public int[] Columns { get; }

    /// <summary>The column that the user named or, if <paramref name="looksForOne"/>, one with a usual header.</summary>
    /// <param name="taken">Columns that hold something else.</param>
    /// <exception cref="InvalidInputException">The column leaves the order of day and month, or the zone, open.</exception>
    public static TimeColumn? Find(Table table, FileSettings settings, bool looksForOne, int?[] taken)
    {
        int? column = null;
        if (settings.Headers.TryGetValue("time", out var named) && !taken.Contains(table.Column(named)))
        {
            column = table.Column(named);
        }
        else if (looksForOne)
        {
            column = UsualHeaders.Select(table.Column).FirstOrDefault(found => found is not null && !taken.Contains(found));
        }

        return column is null ? null : new(table, column.Value, settings);
    }

    /// <inheritdoc cref="Moments.Read"/>
    public (DateTimeOffset Time, DateTimeOffset? Until) Read(TableRow row) => _moments.Read(TextOf(row));

    private static bool IsTimeOfDay(string cell) => cell.IndexOf(':') is 1 or 2;

    private string TextOf(TableRow row) => string.Join(' ', Columns.Select(column => row[column]));
}
