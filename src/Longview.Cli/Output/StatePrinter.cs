using Longview.Contracts;
using Longview.Core.Input;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Output;

internal static class StatePrinter
{
    public static void Show(ExperimentState state)
    {
        Console.WriteLine($"{state.Id}: {state.Phase}. Date {IsoTime.Format(state.CommitAt)}. {Count(state.Assigned)} assigned, {Count(state.Settled)} settled.");
        Console.WriteLine();
        Print.Table(
            ["Arm", ">Units", "Reward before the date", "Reward after the date"],
            state.Arms.Select(arm => new[] { arm.Retired ? $"{arm.Id} (retired)" : arm.Id, Count(arm.Assigned), Estimate(arm.Before), Estimate(arm.After) }));
        Console.WriteLine();
        if (state.Reports is { Late: var late, Unassigned: var unassigned, Clamped: var clamped } && late + unassigned + clamped > 0)
        {
            Console.WriteLine($"Reports: {Count(late)} late, {Count(unassigned)} unassigned; {Count(clamped)} values clamped.");
        }

        if ((state.Commitment ?? state.Leading) is { } decision)
        {
            Print.Paragraph($"{(state.Commitment is null ? "If the date were now, it would commit" : "Committed")} to {Shares(decision.Weights)}.");
            Print.Paragraph(decision.Explanation);
        }
    }

    public static void ShowAll(ExperimentList list)
    {
        if (list.Experiments.Count == 0)
        {
            Console.WriteLine("There are no experiments. Make one with \"longview create FILE\".");
            return;
        }

        Print.Table(
            ["Experiment", "Phase", "Date", ">Assigned", ">Settled", "Choice"],
            list.Experiments.Select(state => new[]
            {
                state.Id, state.Phase, IsoTime.Format(state.CommitAt), Count(state.Assigned), Count(state.Settled),
                (state.Commitment ?? state.Leading) is { } decision ? Shares(decision.Weights) : "",
            }));
    }

    public static string Shares(IReadOnlyDictionary<string, double> weights) => weights.Count == 1
        ? Quote(weights.Keys.Single())
        : string.Join(", ", weights.OrderByDescending(share => share.Value).Select(share => $"{Percent(share.Value)} {Quote(share.Key)}"));

    public static string Estimate(EstimateState estimate) => estimate.Mean is { } mean
        ? $"{Figure(mean)} ({Figure(estimate.Low)} to {Figure(estimate.High)}){(estimate.Active ? "" : ", out")}"
        : "none yet";
}
