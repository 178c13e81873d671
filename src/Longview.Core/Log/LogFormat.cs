using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Log;

/// <summary>
/// The versions of the log. A log starts in the earliest one that can hold its definition, and takes on a later one, by an
/// <see cref="Upgraded"/> record, only when it needs to. So older releases can verify as much as possible.
/// </summary>
/// <remarks>Every format chains its hashes the same way, and gives each line its <c>seq</c> and <c>type</c>.</remarks>
internal static class LogFormat
{
    public const int First = RecordWriter.Format;

    /// <summary>All that release 0.1 cannot read. A record that settles a unit also says where the unit was assigned.</summary>
    public const int Second = 2;

    /// <summary>All that release 0.2 cannot read, or would decide otherwise.</summary>
    public const int Third = 3;

    public const int Latest = Third;

    public static int FirstFor(Definition definition) => DefinitionMembers.FormatOf(definition.Design);

    /// <summary>The earliest format whose lines can hold a record other than the first.</summary>
    public static int For(LogRecord record) =>
        record switch
        {
            OutcomeReported { Report.Time: not null } or ReportIgnored { Report.Time: not null } => Second,
            Committed { Commitment.Basis: CommitmentBasis.NotProved } => Third,
            Operated { Action: Revision { Cuts: not null } } => Third,
            Operated { Action: Amend amend } when amend.Changed.Contains("metrics") => Third,
            Operated { Action: Amend amend } => Math.Max(Second, FirstFor(amend.Definition)),
            _ => RecordKinds.For(record).Format,
        };

    public static InvalidInputException Later(string why) => new("format", why) { NeedsLaterRelease = true };

    public static int ReadFormat(JsonField json)
    {
        var format = (int)json.Whole(First, int.MaxValue);
        if (format > Latest)
        {
            throw Later($"Its format, {format}, is newer than {Latest}, the latest that this release reads.");
        }

        return format;
    }

    public static Definition ReadDefinition(JsonField json)
    {
        var (name, version) = (json["policy"]["name"].Text(), (int)json["policy"]["version"].Whole(1, int.MaxValue));
        if (!PolicyCatalog.Live.VersionsOf(name).Contains(version))
        {
            throw Later($"Its policy, version {version} of {Wording.Quote(name)}, is not known to this release.");
        }

        return Definition.ReadStored(json);
    }
}
