using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>An experiment's lifecycle in plain words.</summary>
public static class RecordWording
{
    /// <param name="design">As it was before the record.</param>
    public static string Of(LogRecord record, Design design)
    {
        string Arm(int arm) => Quote(design.Arms[arm].Id);
        return record switch
        {
            Created created => $"Created by {created.By}, to commit at {Time(created.Definition.CommitAt)}.",
            Eliminated { Elimination: var drop, Segment: var segment } =>
                $"{Arm(drop.Arm)} trails{Where(segment, design)} in its reward {drop.Period.Name()} the date, and gets no more traffic for that. Over {Count(drop.Settled, "unit")} it earned {Figure(drop.Mean)} each, against "
                    + $"{Figure(drop.LeaderMean)} for {Arm(drop.Leader)}, and {(design.Policy.MeasuresVariance ? "chance explains" : $"round {drop.Epoch} allows")} a gap of {Figure(drop.Threshold)}.",
            Breached breached => Of(breached.Breach, design, breached.Segment),
            FollowUpEnded => "The follow-up ended.",
            Upgraded upgraded => $"The log moved to format {upgraded.Format}, which earlier releases of Longview cannot read.",
            Committed { Commitment.Segments: [_, ..] segments } =>
                $"Committed to {string.Join(", ", segments.Select((part, i) => Arm(part.Arm) + Where(i, design)))}.",
            Committed { Commitment.Weights: var weights } => $"Committed to {Shares(StateDescription.ByArm(design, weights))}.",
            Operated operated => operated.Action switch
            {
                Pause => "Paused",
                Resume => "Resumed",
                Reschedule reschedule => $"Moved to {Time(reschedule.CommitAt)}",
                Retire retire => $"{Arm(retire.Arm)} retired",
                CommitNow => "The date was brought forward to now",
                Override forAll => $"Overridden, so that everyone gets {Arm(forAll.Arm)},",
                Release => "The override was released",
                Archive => "Archived",
                Unarchive => "Taken out of the archive",
                Amend amend => $"Amended ({Changes.InWords(Changes.Of(design, amend))})",
                Exclude exclude => $"{Count(exclude.Units.Length, "unit")} excluded",
                _ => "Cancelled",
            } + $" by {operated.By}: {operated.Reason}",
            _ => RecordWriter.TypeOf(record),
        };
    }

    internal static string Of(Breach breach, Design design, int? segment)
    {
        var consequence =
            breach.Arm == design.Incumbent
                ? "It is the incumbent, so it is not retired."
                : $"It is retired{(segment is null ? "" : " there")}.";
        return $"{Quote(design.Arms[breach.Arm].Id)} breaks the guardrail {design.Guardrails[breach.Guardrail].Describe(design)}{Where(segment, design)}: over {Count(breach.Settled, "unit")} its mean "
            + $"was {Figure(breach.Mean)} ({Figure(breach.Bounds.Low)} to {Figure(breach.Bounds.High)}). {consequence}";
    }

    /// <summary>One arm's name, or a portfolio's largest shares.</summary>
    public static string Shares(IReadOnlyDictionary<string, double> weights, int most = 6) =>
        weights.Count == 1
            ? Quote(weights.Keys.Single())
            : string.Join(
                ", ",
                weights
                    .OrderByDescending(share => share.Value)
                    .Take(most)
                    .Select(share => $"{Percent(share.Value)} {Quote(share.Key)}")
            ) + (weights.Count > most ? $" and {weights.Count - most} more" : "");

    internal static string Where(int? segment, Design design) =>
        segment is null ? "" : $" in {Quote(design.IdOfSegment(segment)!)}";
}
