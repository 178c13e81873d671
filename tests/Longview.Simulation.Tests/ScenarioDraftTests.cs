using Longview.Core.Input;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public sealed class ScenarioDraftTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly List<string> _notes = [];

    [Fact]
    public void A_draft_runs_as_it_is_with_bounds_for_a_units_total()
    {
        var scenario = Draft(
            """
            User ID;Variant;order_id;Revenue (EUR);Paid;7 day refund;Town
            1;0;1001;80,5;yes;-3;Ulm
            1;0;1002;40;no;;Ulm
            2;1;;;no;;Graz
            """
        );

        Assert.Equal(["0", "1"], scenario.Design.Arms.Select(arm => arm.Id));
        Assert.Equal(
            [("metric_7_day_refund", -5, 1), ("paid", 0, 1), ("revenue_eur", 0, 200)],
            scenario.Design.Metrics.Select(metric => (metric.Name, metric.Bounds.Low, metric.Bounds.High))
        );
        Assert.Equal(2, scenario.Design.UnitsBefore);
        Assert.Equal(120.5, scenario.Population.Mean(0, [2], outcome => outcome[2]));
        Assert.Contains(_notes, note => note.StartsWith("Left out the column \"Town\": line 2", StringComparison.Ordinal));
        Assert.Contains(_notes, note => note.StartsWith("- rewardBefore and rewardAfter", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("variant,x\na,1\nA,2\n", "has 1 value in the column")]
    [InlineData("variant,x\na,n/a\nb,2\n", "has no column of numbers")]
    [InlineData("variant,x\na,1,5\nb,2\n", "line 2: has 3 cells")]
    public void A_file_that_makes_no_scenario_is_refused(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Draft(text)).Message);

    public void Dispose() => _folder.Dispose();

    private Scenario Draft(string text)
    {
        var draft = ScenarioDraft.From(new(_folder.Write("past.csv", text), "variant", null, null, null), _notes.Add);
        return Scenario.Load(_folder.Write("scenario.json", draft.ToJsonString()));
    }
}
