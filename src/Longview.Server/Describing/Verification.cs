using System.Text.Json.Serialization;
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
public sealed record Verification(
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
    /// <summary>The first line that only a later release can read. From there on, only the hash chain was checked.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? UnverifiedFrom { get; init; }

    /// <summary>Nothing was found wrong, but not all could be checked.</summary>
    [JsonIgnore]
    public bool IsIncomplete => UnverifiedFrom is not null && Line is null;

    public static Verification Of(LogCheck check) =>
        new(
            check.Difference is null && check.Unverified is null,
            check.Experiment?.Design.Id,
            check.Head.Seq,
            check.Experiment?.Phase.Name(),
            new(check.Head.Seq, check.Head.Hash),
            check.KnownSeq,
            check.Difference is null ? null : check.Line,
            check.Difference?.Problem ?? check.Unverified?.Sentence,
            check.Difference?.Logged,
            check.Difference?.Required
        )
        {
            UnverifiedFrom = check.Unverified?.FirstLine,
        };

    public string[] Sentences()
    {
        if (Ok)
        {
            return
            [
                $"Verified: the log of {Id} is unbroken over {Count(Records, "record")}, and each decision is the one that its policy requires. It is {Phase}.",
                $"Head: seq {Head.Seq}, hash {Head.Hash}",
                AboutKeptHead(),
            ];
        }

        return IsIncomplete
            ?
            [
                $"Incomplete. {Problem}",
                $"The chain is unbroken, and {Count(Records, "record")} passed in full.",
                AboutKeptHead(),
            ]
            : [$"FAILED at line {Line}. {Problem}", $"Logged:   {Logged}", $"Required: {Required}"];
    }

    private string AboutKeptHead()
    {
        if (HeadSeq is not { } seq)
        {
            return "No kept head was given, so a cut-off tail or rewritten outcomes could go unseen.";
        }

        var found = $"The head that was given is at seq {seq}, so nothing up to there was rewritten.";
        if (IsIncomplete)
        {
            return found;
        }

        return seq == Records
            ? "That is the head that was given, so nothing was cut off or rewritten."
            : $"{found} It does not cover the {Count(Records - seq, "later record")}.";
    }
}
