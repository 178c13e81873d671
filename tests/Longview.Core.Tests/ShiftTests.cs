using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class ShiftTests
{
    // Three arms, 10,000,000 units before the date and 1,000,000 after it.
    [Theory]
    [InlineData(1, 0, ShiftBranch.Informed, 0.008143)]
    [InlineData(1, 0.1, ShiftBranch.Informed, 0.016063)]
    [InlineData(0.001, 0.002, ShiftBranch.Capped, 1)]
    [InlineData(0.1, 1, ShiftBranch.Base, 0.034607)]
    [InlineData(0, 1, ShiftBranch.Base, 0.034607)]
    public void The_tuning_with_the_least_bound_sets_epsilon(double slope, double spread, ShiftBranch branch, double epsilon)
    {
        var design = Sample.Definition(""" "unitsBefore": 10000000, "unitsAfter": 1000000 """).Design;
        var settings = new RaecSettings(Shift: new(slope, spread));
        Assert.Equal(branch, settings.Shift!.Tune(design).Branch);
        Assert.Equal(epsilon, settings.EpsilonFor(design), 1e-6);
        Assert.Equal(branch != ShiftBranch.Capped, settings.Start(design, seed: 1).IsReserving);
    }

    [Fact]
    public void Slope_and_spread_are_in_the_users_units()
    {
        var design = Sample
            .Definition(
                """
                "unitsBefore": 10000000, "unitsAfter": 1000000, "rewardBefore": "10 * x", "rewardAfter": "50 * y",
                "policy": {"name": "raec", "shift": {"slope": 5, "spread": 5}}
                """
            )
            .Design;
        Assert.Equal(0.016063, Assert.IsType<RaecSettings>(design.Policy).EpsilonFor(design), 1e-6);
    }

    [Fact]
    public void It_cannot_be_given_with_epsilon() =>
        Assert.Equal(
            "policy.shift",
            Assert
                .Throws<InvalidInputException>(() =>
                    Sample.Definition(""" "policy": {"name": "raec", "epsilon": 0.1, "shift": {"slope": 1, "spread": 0}} """)
                )
                .Field
        );
}
