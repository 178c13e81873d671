using Longview.Core.Policies;
using Longview.Simulation.Replications;

namespace Longview.Simulation.Tests;

public class CancellationTests
{
    [Fact]
    public void A_run_stops_at_the_very_unit_at_which_it_is_cancelled()
    {
        var scenario = Examples.WithTruth("", rest: """, "drift": {"levels": [1, 1]} """);
        var policy = new RaecSettings().Start(scenario.Design, seed: 1);
        using var cancel = new CancellationTokenSource();

        Assert.Throws<OperationCanceledException>(() =>
            Replication.Play(scenario, policy, 1, _ => cancel.Cancel(), cancel.Token)
        );

        Assert.Equal(2_501, policy.Evidence.TotalAssigned);
    }

    [Fact]
    public void A_run_stops_inside_a_portfolios_decision_and_while_the_truth_is_worked_out()
    {
        var scenario = Examples.Load("carbon-portfolio");
        var policy = new AdaptiveSettings().Start(scenario.Design, seed: 1);
        var cancelled = new CancellationToken(canceled: true);

        Assert.Throws<OperationCanceledException>(() => new TrueRewards(scenario.Design, scenario.Population, cancelled));
        Assert.Throws<OperationCanceledException>(() => Replication.Play(scenario, policy, 1, _ => { }, cancelled));

        Assert.Equal(0, policy.Evidence.TotalAssigned);
    }
}
