using System.CommandLine;
using Longview.Cli.Audit;
using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Server.Describing;
using Longview.Simulation.Files;

namespace Longview.Cli.Commands;

internal static class ReplayCommand
{
    private const string At = "--at";
    private const string RewardAfter = "--reward-after";

    public static Command Create()
    {
        var file = LogFile.Argument();
        var at = new Option<string?>(At)
        {
            Description = "A seq, or a time with an offset [default: the end]",
            HelpName = "SEQ_OR_TIME",
        };
        var formula = new Option<string?>(RewardAfter)
        {
            Description = "Score the same outcomes by this reward after the date",
            HelpName = "FORMULA",
        };
        var command = new Command("replay", "Show the state at any point of a log, or under another reward.")
        {
            file,
            at,
            formula,
            Print.JsonOption,
        };
        command.SetAction(
            async (options, cancel) =>
            {
                var (lastSeq, lastTime) = ReadPoint(options.GetValue(at));
                var seq = 0L;
                bool Admit(LogRecord record)
                {
                    seq++;
                    return !(seq > lastSeq || record.At > lastTime);
                }

                using var check = new LogCheck(Admit) { OpenShelf = ScratchFile.TryOpen };
                await check.ReadFileAsync(options.GetRequiredValue(file), cancel);
                check.RequireNoDifference();
                if (check.Head.Seq != lastSeq)
                {
                    check.RequireAllRead();
                }

                var experiment = check.Experiment ?? throw new InvalidInputException(At, "is before the experiment was created.");
                if (lastSeq > experiment.Seq)
                {
                    throw new InvalidInputException(At, $"is past the end of the log, whose last seq is {experiment.Seq}.");
                }

                var state = StateDescription.Of(experiment, check.Head);
                if (options.GetValue(formula) is not { } text)
                {
                    Print.Result(options, state, StatePrinter.Show);
                }
                else
                {
                    var whatIf = WhatIf.Of(check, experiment, experiment.Design.WithRewardAfter(text, RewardAfter));
                    Print.Result(options, Rescore(state, experiment, whatIf), result =>
                        Show(result, experiment.Design.RewardUnit)
                    );
                }
            }
        );
        return command;
    }

    private static (long? Seq, DateTimeOffset? Time) ReadPoint(string? point) =>
        point is null ? (null, null)
        : !long.TryParse(point, out var seq) ? (null, IsoTime.ParseDate(point, At))
        : seq >= 1 ? (seq, null)
        : throw new InvalidInputException(At, "must be a seq of 1 or more, or a time.");

    private static Rescored Rescore(ExperimentState real, Experiment experiment, WhatIf whatIf)
    {
        var (design, favourite) = (whatIf.Design, whatIf.CommitAt(experiment.Look));
        return new(
            real.Id,
            real.Head,
            design.RewardAfter.Formula,
            StateDescription.Arms(design, whatIf.Policy, favourite.Weights, experiment),
            StateDescription.Segments(whatIf, favourite, experiment),
            ChoiceDescription.Of(whatIf, favourite, experiment),
            real.Commitment,
            [
                .. whatIf
                    .DroppedTooEarly(experiment.Policy)
                    .Select(arm =>
                        $"{Wording.Quote(design.Arms[arm].Id)} was dropped too early to tell: "
                        + $"it had {Wording.Count(whatIf.Policy.Evidence.Settled(arm), "outcome")}, and under this reward its standing is still open."
                    ),
            ]
        );
    }

    private static void Show(Rescored result, RewardUnit unit)
    {
        Print.Paragraph($"{result.Id} at seq {result.Head.Seq}, with {result.RewardAfter} as the reward after the date:");
        Console.WriteLine();
        StatePrinter.ShowArms(result.Arms, unit, result.Favoured);
        StatePrinter.ShowSegments(result.Segments, unit);
        Print.Paragraph($"The estimates favour {RecordWording.Shares(result.Favoured.Weights)}. {result.Favoured.Explanation}");
        if (result.Commitment is { } real)
        {
            Print.Paragraph($"The real commitment was to {RecordWording.Shares(real.Weights)}.");
        }

        Array.ForEach(result.Warnings, warning => Print.Paragraph($"Warning: {warning}"));
    }

    /// <param name="Commitment">The real one.</param>
    private sealed record Rescored(
        string Id,
        HeadState Head,
        string RewardAfter,
        IReadOnlyList<ArmState> Arms,
        IReadOnlyList<SegmentState> Segments,
        CommitmentState Favoured,
        CommitmentState? Commitment,
        string[] Warnings
    );
}
