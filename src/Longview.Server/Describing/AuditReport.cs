using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>An account of one log, for a reader who is no statistician.</summary>
internal static class AuditReport
{
    private static readonly JsonSerializerOptions Indented = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Render(LogCheck check, Verification verification, IReadOnlyList<LifecycleEntry> lifecycle)
    {
        var heading = verification switch
        {
            { Ok: true } => "The log passed the check",
            { IsIncomplete: true } => "The log could not be checked in full",
            _ => "The log failed the check",
        };
        var result = Html.Of(
            $"""
            <section class="verdict {(verification.Ok ? "good" : "bad")}">
            <h2>{heading}</h2>
            {verification.Sentences().Select(sentence => Html.Of($"<p>{sentence}</p>"))}
            <p>{(
                verification.Ok
                    ? "The check shows that the platform followed its declared rules, given what it was told."
                    : "What follows covers only the records before that line."
            )}
            It cannot show that the reported outcomes were true, or that callers showed people the arms that they were given.</p>
            </section>
            """
        );
        if (check.Experiment is not { } experiment)
        {
            return Page.Render("Audit", result);
        }

        Html Events<T>(string ifNone) =>
            lifecycle.Where(numbered => numbered.Record is T).ToList() is { Count: > 0 } records
                ? Page.Table(
                    [Column.Numeric("Record"), "When", "What"],
                    records.Select(numbered => new[] { $"{numbered.Seq}", Time(numbered.Record.At), numbered.Text })
                )
                : Html.Of($"<p>{ifNone}</p>");

        return Page.Render(
            $"Audit of {experiment.Design.Id}",
            $"""
            {result}
            {Decision(experiment, check.Head)}
            <h2>What operators did</h2>
            {Events<Operated>("Nothing: the experiment ran as it was declared.")}
            <h2>Arms that trailed</h2>
            <p>An arm gets no more traffic for the sake of a reward once it trails the leader in that reward by more than a gap. One that trails before the date can still be chosen. A rule that was fixed in advance sets both that gap and when to look.</p>
            {Events<Eliminated>("None.")}
            <h2>Guardrails that were broken</h2>
            {Events<Breached>("None was proved to be.")}
            {Declaration(experiment.Created)}
            """
        );
    }

    private static Html Decision(Experiment experiment, LogHead head)
    {
        var state = StateDescription.Of(experiment, head);
        var choice = state.Commitment ?? state.Leading;
        var arms = new ArmTable(state.Arms, experiment.Design.RewardUnit, choice);
        var decision = state.Commitment is { } commitment
            ? $"At {Time(commitment.At)} it committed to {RecordWording.Shares(commitment.Weights, most: int.MaxValue)}. {commitment.Explanation}"
            : $"There is no commitment in this log. The experiment is {state.Phase}, and its date is {Time(state.CommitAt)}.";
        return $"""
            <h2>The decision</h2>
            <p><b>{Amounts.InHtml(choice?.Headline ?? "")}</b> {Amounts.InHtml(choice?.Note ?? "")}</p>
            <p>An arm is one of the options that were tried. A unit is one visitor, customer or order.</p>
            <p>{decision} {(state.FollowUp is { } followUp ? FollowUpDescription.Sentences(followUp, experiment.Design.RewardUnit) : "")}</p>
            {Page.Table(ArmTable.Header, arms.Rows)}
            <p class="soft">Each figure is the average per unit. If it does not change over time, the true average lies in the brackets with 95% confidence.
            Of {Count(state.Assigned, "unit")}, {Count(state.Settled)} had an outcome that counts.
            {Count(state.Reports.Late, "report")} came too late, {Count(
                state.Reports.Early
            )} told of a time before the assignment, and {Count(state.Reports.Unassigned)} named an unknown unit.
            {Count(state.Reports.Clamped, "value")} had to be cut to the declared bounds.</p>
            {Page.Table(ArmTable.LiftHeader, arms.LiftRows)}
            <p class="soft">Lift is an arm's reward less that of the incumbent, the arm for everyone else, over the time in which both had traffic.
            Compare arms by it: their averages above may come from different weeks, and a good week lifts every arm.</p>
            {Page.Table(ArmTable.MetricHeader, arms.MetricRows)}
            {(state.Segments.Count == 0 ? Html.Of($"") : Page.Table(SegmentTable.Header, SegmentTable.Rows(state.Segments, experiment.Design.RewardUnit)))}
            """;
    }

    private static Html Declaration(Created created)
    {
        var design = created.Definition.Design;
        static string Attributes(Arm arm) =>
            arm.Attributes.Count == 0
                ? ""
                : $" ({string.Join(", ", arm.Attributes.Select(pair => $"{pair.Key} {Figure(pair.Value)}"))})";
        string[][] rows =
        [
            ["Declared", $"{Time(created.At)}, by {created.By}"],
            ["Date of the decision", Time(created.Definition.CommitAt)],
            ["Arms", string.Join("; ", design.Arms.Select(arm => arm.Id + Attributes(arm)))],
            ["Arm for everyone else", design.Arms[design.Incumbent].Id],
            ["Traffic that takes part", Percent(design.TrafficShare)],
            [
                "Measured",
                string.Join(
                    "; ",
                    design.Metrics.Select(metric =>
                        $"{metric.Name}, from {Figure(metric.Bounds.Low)} to {Figure(metric.Bounds.High)}"
                    )
                ),
            ],
            [
                "Time to report",
                design.OutcomeWindow is { } window
                    ? IsoTime.Format(window)
                    : "One report for each unit, at any time before the date",
            ],
            ["Further time for reports to arrive", design.ReportingDelay is { } delay ? IsoTime.Format(delay) : "None"],
            ["Reward before the date", design.RewardBefore.Formula],
            ["Reward after the date", design.RewardAfter.Formula],
            [
                "Guardrails",
                design.Guardrails.Count == 0
                    ? "None"
                    : string.Join("; ", design.Guardrails.Select(guardrail => guardrail.Describe(design))),
            ],
            [
                "Commits to",
                design.CommitTo switch
                {
                    "arm" => "One arm",
                    "portfolio" => "A mix of arms",
                    _ => "An arm for each segment",
                },
            ],
            ["Forecast", $"{Count(design.UnitsBefore, "unit")} before the date, and {Count(design.UnitsAfter)} after it"],
            ["Policy", $"{design.Policy.Name}, version {design.Policy.Version}"],
        ];
        return $"""
            <h2>What was declared</h2>
            {Page.Table(["What", "Declared before the first unit"], rows)}
            <details><summary>The full definition</summary><pre>{JsonSerializer.Serialize(
                created.Definition.ToJson(),
                Indented
            )}</pre></details>
            """;
    }
}
