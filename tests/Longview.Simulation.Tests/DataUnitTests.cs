using Longview.Core.Input;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public sealed class DataUnitTests : IDisposable
{
    private const string Orders = "unit,arm,day,total spend\nu1,0,2,10\nu1,0,1,20\nu1,0,3,\nu2,1.0,1,25\nu3,1,1,\n";

    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData("sum", "", 30)]
    [InlineData("max", "", 20)]
    [InlineData("last", "", 20)]
    [InlineData("last", """, "timeColumn": "day" """, 10)]
    public void Rows_of_one_unit_combine_as_its_reports_would(string combine, string options, int expected) =>
        Assert.Equal(
            [
                $"Read for \"0\": 1 unit, with mean total_spend {expected}.",
                "Read for \"1\": 2 units, with mean total_spend 12.5.",
            ],
            Load(Orders, options, combine).DataRead
        );

    [Fact]
    public void Columns_may_be_named()
    {
        var scenario = Load(
            "Customer,arm,Revenue (EUR)\nc,0,1\nc,0,2\nd,1,4\n",
            """, "unitColumn": "customer", "columns": {"total_spend": "Revenue (EUR)"} """
        );
        Assert.Equal(3, Mean(scenario, 0));
        Assert.Equal(4, Mean(scenario, 1));
        Assert.Contains("3 rows make 2 units", Assert.Single(scenario.Notes));
    }

    [Fact]
    public void A_column_of_measuring_units_combines_nothing()
    {
        var scenario = Load("unit,arm,total_spend\nEUR,0,1\nEUR,0,2\nEUR,1,4\n");
        Assert.Equal(1.5, Mean(scenario, 0));
        Assert.Contains("each row is taken as a unit", Assert.Single(scenario.Notes));
    }

    [Fact]
    public void A_total_that_is_clamped_is_reported()
    {
        var scenario = Load("unit,arm,total_spend\nu,0,60\nu,0,90\nv,1,4\n");
        Assert.Equal(100, Mean(scenario, 0));
        Assert.Matches("clamped for 1 of 2 units.*farthest value is 150", scenario.Notes[^1]);
    }

    [Theory]
    [InlineData(""", "unitColumn": "unit" """, "line 3: unit: is empty")]
    [InlineData(""", "unitColumn": "user" """, "has no column \"user\"")]
    [InlineData(""", "columns": {"totl_spend": "x"} """, "Did you mean \"total_spend\"")]
    public void A_wrong_column_is_refused(string options, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<InvalidInputException>(() => Load("unit,arm,total_spend\nu,0,1\n,1,1\n", options)).Message
        );

    public void Dispose() => _folder.Dispose();

    private static double Mean(Scenario scenario, int arm) => scenario.Population.Mean(arm, [0], outcome => outcome[0]);

    private Scenario Load(string data, string options = "", string combine = "sum")
    {
        _folder.Write("data.csv", data);
        var experiment = Sample.Json(
            $$$"""
            "arms": [{"id": 0}, {"id": 1}], "incumbent": 1, "rewardBefore": "total_spend", "rewardAfter": "total_spend",
            "metrics": {"total_spend": {"min": 0, "max": 100, "default": 0, "combine": "{{{combine}}}"}}, "outcomeWindow": "P7D"
            """
        );
        return Scenario.Load(
            _folder.Write("scenario.json", $$$"""{"experiment": {{{experiment}}}, "data": {"file": "data.csv"{{{options}}}}}""")
        );
    }
}
