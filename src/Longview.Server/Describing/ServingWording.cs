using Longview.Contracts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

public static class ServingWording
{
    /// <summary>What everyone gets while an operator has stepped in; else null.</summary>
    public static string? Intervention(ExperimentState state)
    {
        if (state.Override is { } held)
        {
            return $"Everyone gets {Quote(held.Arm)}, by an override that {held.By} made at {Time(held.At)}: {held.Reason}";
        }

        var incumbent = Quote(state.Definition.GetProperty("incumbent").GetString() ?? "");
        return state.Phase == "paused"
            ? $"It is paused, so everyone gets {incumbent}. The date ends the pause, and everyone then gets the commitment."
            : null;
    }

    /// <summary>What a preview shows.</summary>
    public static IReadOnlyList<string> Effect(ExperimentState previewed)
    {
        static string Choice(CommitmentState? decision) => decision is null ? "nothing" : RecordWording.Shares(decision.Weights);

        var after = previewed.Commitment ?? previewed.Leading;
        return
        [
            $"The choice is now {Choice(previewed.Preview?.Before)}. Afterwards it would be {Choice(after)}. {after?.Explanation}".TrimEnd(),
            .. previewed.Preview?.Effects ?? [],
        ];
    }

    public static string Of(PurgeState purged) =>
        $"Its log and units were purged by {purged.By} at {Time(purged.At)}: {purged.Reason}";
}
