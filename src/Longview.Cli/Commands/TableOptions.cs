using System.CommandLine;
using Longview.Simulation.Files;

namespace Longview.Cli.Commands;

/// <summary>The user's word on what a table leaves open.</summary>
internal static class TableOptions
{
    public static Option<string?> Encoding() =>
        new("--encoding") { Description = "The code page of a file that is not Unicode, such as windows-1252" };

    public static Option<bool> DropCopies() =>
        new("--drop-copies") { Description = "Leave out rows that are exact copies of earlier ones" };

    public static Option<DecimalMark?> DecimalMark() =>
        new("--decimal") { Description = "The decimal mark, where the file leaves it open" };
}
