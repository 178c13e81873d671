using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

/// <summary>A file of past results, with the user's word on how to read it.</summary>
public sealed record PastResults(string Path, string ArmColumn, string? UnitColumn, string? Encoding, DecimalMark? DecimalMark)
{
    /// <summary>Each of its commonest values becomes a segment.</summary>
    public string? SegmentColumn { get; init; }

    /// <summary>Whether an empty cell is an unknown value, and not 0. With null, each column is judged by itself.</summary>
    public bool? EmptyIsUnknown { get; init; }

    /// <summary>Whether rows that are exact copies of earlier ones are left out.</summary>
    public bool DropCopies { get; init; }
}
