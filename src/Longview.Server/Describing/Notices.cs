using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>The bodies of webhook messages.</summary>
internal static class Notices
{
    public const string Alert = "alert";
    public const string Near = "commitment-near";
    public const string Committed = "committed";
    public const string Operated = "operated";

    public static readonly string[] Kinds = [Alert, Near, Committed, Operated];

    /// <param name="design">As it was before the record.</param>
    public static byte[] Of(Operated record, long seq, Design design) =>
        Body(
            Operated,
            record.At,
            design.Id,
            RecordWording.Of(record, design),
            new
            {
                experimentId = design.Id,
                seq,
                action = RecordWriter.TypeOf(record),
                record.By,
                record.Reason,
                changes = record.Action is Amend amend ? Changes.Of(design, amend) : [],
            }
        );

    public static byte[] Of(Purged purged, Experiment experiment)
    {
        var (id, (by, reason, at)) = (experiment.Design.Id, purged);
        return Body(
            Operated,
            at,
            id,
            $"Purged by {by}: {reason}",
            new
            {
                experimentId = id,
                experiment.Seq,
                action = "purged",
                by,
                reason,
            }
        );
    }

    public static byte[] Of(Alert alert, string id, DateTimeOffset now) =>
        Body(
            Alert,
            now,
            id,
            alert.Message,
            new
            {
                experimentId = id,
                alert.Kind,
                alert.Arm,
                alert.Message,
            }
        );

    public static byte[] OfCommitment(ExperimentState state) =>
        Body(
            Committed,
            state.Commitment!.At,
            state.Id,
            Choice(state),
            new
            {
                experimentId = state.Id,
                state.Commitment,
                state.Head,
            }
        );

    /// <param name="within">"a week", "a day" or "an hour".</param>
    public static byte[] OfNearDate(ExperimentState state, string within, DateTimeOffset now) =>
        Body(
            Near,
            now,
            state.Id,
            $"The date is within {within}, at {Time(state.CommitAt)}. {Choice(state)}",
            new
            {
                experimentId = state.Id,
                state.CommitAt,
                within,
                state.Leading,
            }
        );

    private static string Choice(ExperimentState state) =>
        $"{(state.Commitment ?? state.Leading)?.Headline} {ServingWording.Intervention(state)}".TrimEnd();

    // Slack reads links and mentions between angle brackets, and formatting unless it is turned off.
    private static byte[] Body(string type, DateTimeOffset at, string id, string sentences, object data)
    {
        var text = $"{id}: {sentences}"
            .Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);
        return JsonSerializer.SerializeToUtf8Bytes(
            new
            {
                type,
                timestamp = at.UtcDateTime,
                text,
                mrkdwn = false,
                data,
            },
            JsonSerializerOptions.Web
        );
    }
}
