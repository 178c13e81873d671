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
    [InlineData("variant,x\na,many\nb,2\n", "has no column of numbers")]
    [InlineData("variant,x\na,1,5\nb,2\n", "line 2: has 3 cells")]
    public void A_file_that_makes_no_scenario_is_refused(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Draft(text)).Message);

    [Fact]
    public void Missing_values_and_currency_signs_are_read_and_an_id_is_no_metric()
    {
        var scenario = Draft(
            "MarketID,variant,ordered,revenue\n1,Test,yes,10\n2,Control,no,n/a\n3,Test,no,$20\n4,Control,yes,30\n5,Control,no,40 $\n"
        );

        Assert.Equal(["ordered", "revenue"], scenario.Design.Metrics.Select(metric => metric.Name));
        Assert.Equal("revenue", scenario.Design.RewardAfter.Formula);
        Assert.Equal("Control", scenario.Design.Arms[scenario.Design.Incumbent].Id);
        Assert.Contains("Read for \"Control\": 3 units, with mean ordered 0.3333, revenue 35.", scenario.DataRead);
        Assert.Contains("Read for \"Test\": 2 units, with mean ordered 0.5, revenue 15.", scenario.DataRead);
    }

    [Theory]
    [InlineData("converted", "yes", 1)]
    [InlineData("converted", "1", 1)]
    [InlineData("orders", "1", 2)]
    public void A_yes_that_repeats_for_one_unit_is_one_yes_and_a_count_adds_up(string header, string cell, int expected) =>
        Assert.EndsWith(
            $"{header} {expected}.",
            Draft($"user_id,variant,day,{header}\nu,a,1,{cell}\nu,a,2,{cell}\nv,b,1,0\n").DataRead[0]
        );

    [Theory]
    [InlineData(false, "45")]
    [InlineData(true, "30")]
    public void Copies_of_rows_are_counted_for_each_arm_and_may_be_dropped(bool drop, string mean)
    {
        var scenario = Draft("user_id,variant,spend\np,old,30\nq,old,30\nr,new,36\np,old,30\n", file =>
            file with
            {
                DropCopies = drop,
            }
        );

        Assert.EndsWith($"spend {mean}.", scenario.DataRead[0]);
        Assert.Contains(_notes, note => note.Contains("from line 5: 1 in \"old\", 0 in \"new\""));
    }

    [Theory]
    [InlineData(null, "52")]
    [InlineData(true, "52")]
    [InlineData(false, "34.67")]
    public void An_empty_cell_is_named_with_its_effect_and_the_user_may_choose(bool? isUnknown, string mean)
    {
        var scenario = Draft("variant,cost,sales\nold,9,52\nold,9,\nold,9,52\nnew,9,50\nnew,9,50\n", file =>
            file with
            {
                EmptyIsUnknown = isUnknown,
            }
        );

        Assert.Equal("sales", scenario.Design.RewardAfter.Formula);
        Assert.EndsWith($"sales {mean}.", scenario.DataRead[0]);
        Assert.Contains(_notes, note =>
            note.Contains("on line 3.") && note.Contains("52 without them, and 34.67 with them as 0")
        );
    }

    [Fact]
    public void A_column_that_is_empty_for_all_who_bought_nothing_counts_them_as_0() =>
        Assert.EndsWith("spend 10.", Draft("variant,spend\na,30\na,\na,\nb,\nb,5\n").DataRead[0]);

    [Fact]
    public void Two_Unicode_forms_are_one_arm() =>
        Assert.Equal(2, Draft("variant,spend\nplain,0\ncaf\u00e9,1\ncafe\u0301,3\n").Design.Arms.Count);

    [Fact]
    public void A_column_in_two_currencies_is_not_added_up()
    {
        Draft("variant,paid,spend\na,1,$5\nb,1,5 €\n");

        Assert.Contains(_notes, note => note.Contains("\"spend\": line 3") && note.Contains("another currency"));
    }

    [Fact]
    public void A_segment_takes_every_spelling_of_its_value()
    {
        var scenario = Draft("variant,market,spend\na,US,1\nb,us,1\na,US,1\na,EU,1\nb,EU,1\n", file =>
            file with
            {
                SegmentColumn = "market",
            }
        );

        Assert.Equal(["US", "EU"], scenario.Design.Segments.Select(segment => segment.Id));
        Assert.Equal(0.6, scenario.Design.Segments[0].Share);
    }

    public void Dispose() => _folder.Dispose();

    private Scenario Draft(string text, Func<PastResults, PastResults>? choose = null)
    {
        var file = new PastResults(_folder.Write("past.csv", text), "variant", null, null, null);
        var draft = ScenarioDraft.From(choose?.Invoke(file) ?? file, _notes.Add);
        return Scenario.Load(_folder.Write("scenario.json", draft.ToJsonString()));
    }
}
