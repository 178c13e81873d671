using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Output;

internal static class StatePrinter
{
    public static void Show(ExperimentState state)
    {
        Console.WriteLine(
            $"{state.Id}: {state.Phase}. Date {Time(state.CommitAt)}. {Count(state.Assigned)} assigned, {Count(state.Settled)} settled."
        );
        foreach (var member in (string[])["name", "description"])
        {
            if (state.Definition.TryGetProperty(member, out var text))
            {
                Print.Paragraph(text.ToString());
            }
        }

        if (ServingWording.Intervention(state) is { } intervention)
        {
            Print.Paragraph(intervention);
        }

        if (state.Purged is { } purged)
        {
            Print.Paragraph(ServingWording.Of(purged));
        }

        if ((state.Commitment ?? state.Leading) is { } choice)
        {
            ShowChoice(choice, isPerSegment: state.Segments.Count > 0);
        }

        Console.WriteLine();
        ShowArms(state.Arms, ArmTable.UnitOf(state), state.Commitment ?? state.Leading);
        ShowSegments(state.Segments, ArmTable.UnitOf(state));
        if (ArmTable.Noise(state) is { } noise)
        {
            Print.Paragraph(noise);
        }

        foreach (var alert in state.AlertsAtTheDate)
        {
            Print.Paragraph($"At the date: {alert.Message}");
        }

        foreach (var alert in state.Alerts)
        {
            Print.Paragraph($"Alert: {alert.Message}");
        }

        foreach (var warning in state.Warnings)
        {
            Print.Paragraph($"Warning: {warning}");
        }

        ShowStrays(state.Reports);
        foreach (var tracked in state.Events)
        {
            Print.Paragraph(
                string.Join(
                    ' ',
                    [$"Event {Quote(tracked.Name)}: {EventWording.Statuses(tracked)}.", .. EventWording.Hints(tracked)]
                )
            );
        }

        if (state.Ineligible > 0)
        {
            Console.WriteLine($"Turned away as ineligible: {Count(state.Ineligible, "call")}.");
        }

        if (state.Links.Linked + state.Links.KeptApart > 0)
        {
            Console.WriteLine(
                $"Logins: {Count(state.Links.Linked, "id")} linked, {Count(state.Links.KeptApart)} enrolled twice and kept apart."
            );
        }

        if (state.FollowUp is { } followUp)
        {
            Print.Paragraph(FollowUpDescription.Sentences(followUp, ArmTable.UnitOf(state)));
        }
    }

    /// <summary>For a command that has just led to the commitment, whose last line says so.</summary>
    public static void ShowCommitted(ExperimentState state)
    {
        Show(state);
        if (state.Commitment is { } commitment)
        {
            Print.Paragraph($"Committed to {RecordWording.Shares(commitment.Weights)}.");
        }
    }

    public static void ShowArms(IReadOnlyList<ArmState> arms, RewardUnit unit, CommitmentState? choice)
    {
        var table = new ArmTable(arms, unit, choice);
        Print.Table(ArmTable.Header, table.Rows);
        Console.WriteLine();

        // A node of an earlier release gives none.
        if (table.LiftRows.Any())
        {
            Print.Table(ArmTable.LiftHeader, table.LiftRows);
            Console.WriteLine();
            Print.Table(ArmTable.MetricHeader, table.MetricRows);
            Console.WriteLine();
        }
    }

    public static void ShowSegments(IReadOnlyList<SegmentState> segments, RewardUnit unit)
    {
        if (segments.Count > 0)
        {
            Print.Table(SegmentTable.Header, SegmentTable.Rows(segments, unit));
            Console.WriteLine();
        }
    }

    public static void ShowAll(ExperimentList list)
    {
        foreach (var unreadable in list.Unreadable)
        {
            Print.Paragraph($"Alert: {unreadable.Detail}");
        }

        if (list.Experiments.Count + list.Unreadable.Count == 0)
        {
            Console.WriteLine("There are no experiments. Make one with \"longview create FILE\".");
            return;
        }

        Column[] counts = [Column.Numeric("Assigned"), Column.Numeric("Settled"), Column.Numeric("Alerts")];
        Print.Table(
            ["Experiment", "Phase", "Date", .. counts, "Choice", "Verdict"],
            list.Experiments.Where(state => !state.Archived)
                .Select(state =>
                    new[]
                    {
                        state.Id,
                        state.Phase,
                        Time(state.CommitAt),
                        Count(state.Assigned),
                        Count(state.Settled),
                        Count(state.Alerts.Count),
                        (state.Commitment ?? state.Leading) is { } decision ? RecordWording.Shares(decision.Weights) : "",
                        (state.Commitment ?? state.Leading)?.Verdict ?? "",
                    }
                )
        );
        if (list.Experiments.Count(state => state.Archived) is > 0 and var archived)
        {
            Console.WriteLine($"{Count(archived)} archived; --json lists them too.");
        }
    }

    private static void ShowChoice(CommitmentState choice, bool isPerSegment)
    {
        Console.WriteLine();
        Print.Paragraph($"{choice.Headline} {choice.Note}".Trim());

        // A node of an earlier release gives no headline, and a headline names only the three largest shares.
        if (choice.Headline is null || (choice.Weights.Count > 3 && !isPerSegment))
        {
            Print.Paragraph($"The choice is {RecordWording.Shares(choice.Weights)}.");
        }

        Print.Paragraph($"Why: {choice.Explanation}");
    }

    private static void ShowStrays(ReportState reports)
    {
        if (reports.Early + reports.Late + reports.Unassigned + reports.Refused + reports.Clamped > 0)
        {
            Console.WriteLine(
                $"Reports: {Count(reports.Early)} early, {Count(reports.Late)} late, {Count(reports.Unassigned)} unassigned, {Count(reports.Refused)} refused; {Count(reports.Clamped, "value")} clamped."
            );
        }
    }
}
