using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Input;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>The result of checking a log.</summary>
/// <param name="Records">How many passed.</param>
/// <param name="Head">Of the last that passed.</param>
/// <param name="HeadSeq">Where the head that was given stands in the log.</param>
/// <param name="Line">Where the first difference is, in the file.</param>
public sealed record Verdict(
    bool Ok,
    string? Id,
    long Records,
    string? Phase,
    HeadState Head,
    long? HeadSeq,
    long? Line,
    string? Problem,
    string? Logged,
    string? Required
)
{
    public static Verdict Of(LogCheck check) =>
        new(
            check.Difference is null,
            check.Experiment?.Design.Id,
            check.Head.Seq,
            check.Experiment?.Phase.Name(),
            new(check.Head.Seq, check.Head.Hash),
            check.KnownSeq,
            check.Difference is null ? null : check.Line,
            check.Difference?.Problem,
            check.Difference?.Logged,
            check.Difference?.Required
        );

    public string[] Sentences() =>
        Ok
            ?
            [
                $"Verified: the log of {Id} is unbroken over {Count(Records, "record")}, and each decision is the one that its policy requires. It is {Phase}.",
                $"Head: seq {Head.Seq}, hash {Head.Hash}",
                HeadSeq is null ? "No kept head was given, so a cut-off tail or rewritten outcomes could go unseen."
                : HeadSeq == Records ? "That is the head that was given, so nothing was cut off or rewritten."
                : $"The head that was given is at seq {HeadSeq}, so nothing up to there was rewritten. It does not cover the {Count(Records - HeadSeq.Value, "later record")}.",
            ]
            : [$"FAILED at line {Line}. {Problem}", $"Logged:   {Logged}", $"Required: {Required}"];
}
