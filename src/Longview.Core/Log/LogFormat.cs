using Longview.Core.Definitions;
using Longview.Core.Experiments;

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

    public const int Latest = 2;

    public static int FirstFor(Definition definition) => FitsFirst(definition.Design) ? First : Second;

    /// <summary>The earliest format that can hold a record other than the first.</summary>
    public static int For(LogRecord record) =>
        record switch
        {
            OutcomeReported { Report.Time: not null } or ReportIgnored { Report.Time: not null } => Second,
            Linked or KeptApart or Breached or FollowUpEnded => Second,
            Operated { Action: not (Pause or Resume or Cancel or Reschedule or Retire) } => Second,
            _ => First,
        };

    private static bool FitsFirst(Design design) =>
        design is { Policy.AllowsForDrift: false, Name: null, Description: null, RewardUnit.Symbol: null }
        && design is { ReportingDelay: null, Eligible: null, Forced.Count: 0, FollowUp: null }
        && design is { Guardrails: [], StrayReports: StrayReports.Logged }
        && design.Metrics.All(metric => metric is { Event: null, Baseline: null });
}
