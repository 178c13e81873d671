using Longview.Core.Comparisons;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>Where each quantity of a unit stands in <see cref="Stretches"/>. A portfolio has its inputs in place of a reward after the date.
/// From version 3 on, every metric follows, then a product for each ratio, and last the two rewards as a covariate adjusts them.</summary>
internal static class Quantity
{
    public const int RewardBefore = 0;
    public const int RewardAfter = 1;

    public static int Of(Period period) => period == Period.Before ? RewardBefore : RewardAfter;

    public static int OfInput(int input) => RewardAfter + input;
}
