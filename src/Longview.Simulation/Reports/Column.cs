namespace Longview.Simulation.Reports;

/// <summary>A column of a table, in the terminal or in a report.</summary>
/// <param name="IsNumeric">Numbers are set to the right.</param>
public sealed record Column(string Heading, bool IsNumeric)
{
    public static implicit operator Column(string heading) => new(heading, IsNumeric: false);

    public static Column Numeric(string heading) => new(heading, IsNumeric: true);
}
