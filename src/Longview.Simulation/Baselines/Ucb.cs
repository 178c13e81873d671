using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Simulation.Baselines;

/// <summary>The paper's baseline: each arm once, then the highest mean of f plus sqrt(2 log t / n). Units in flight count in n.</summary>
internal sealed class Ucb(Design design, ulong seed) : Policy(design, seed)
{
    private readonly double[] _inverseRoots = new double[design.Arms.Count];
    private readonly double _width = design.RewardBefore.Range.Width;

    public override bool IsReserving => false;

    public override Choice Choose()
    {
        if (Evidence.TotalAssigned < Evidence.Arms)
        {
            return new((int)Evidence.TotalAssigned, 1);
        }

        var reach = _width * Math.Sqrt(2 * Math.Log(Evidence.TotalAssigned + 1));
        var (best, highest) = (0, double.NegativeInfinity);
        for (var arm = 0; arm < _inverseRoots.Length; arm++)
        {
            var index = Evidence.Rewards(Period.Before, arm).Mean + (reach * _inverseRoots[arm]);
            (best, highest) = index > highest ? (arm, index) : (best, highest);
        }

        return new(best, 1);
    }

    protected override void OnAssigned(int arm) => _inverseRoots[arm] = 1 / Math.Sqrt(Evidence.Assigned(arm));
}
