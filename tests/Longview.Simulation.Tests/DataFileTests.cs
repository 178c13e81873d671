using System.Text;
using Longview.Core.Input;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public sealed class DataFileTests : IDisposable
{
    private const string Clean = "arm,visit,spend\nCafé,1,1.5\nCafé,0,0\nПочта,1,1250.25\n";

    private readonly ScratchFolder _folder = new();

    [Theory]
    [InlineData(Clean)]
    [InlineData("arm,visit,spend\r\nCafé,1,1.5\r\nCafé,0,0\r\nПочта,1,1250.25")]
    [InlineData("arm,visit,spend\rCafé,1,1.5\rCafé,0,0\rПочта,1,1250.25\r")]
    [InlineData("arm\tvisit\tspend\nCafé\t1\t1.5\nCafé\t0\t0\nПочта\t1\t1250.25\n")]
    [InlineData("sep=;\narm;visit;spend\nCafé;1;1,5\nCafé;0;0\nПочта;1;1.250,25\n")]
    [InlineData("arm,visit,spend\nCafé,1,\"1,5\"\nCafé,0,0\nПочта,1,\"1\u00a0250,25\"\n")]
    [InlineData("arm,visit,spend\nCafé,1,1.5e0\nCafé,0,0\nПочта,1,\"1,250.25\"\n")]
    [InlineData(
        " Spend ,note, ARM,Visit\n1.5,\"a,\n\"\"b\"\"\", CAFÉ ,True\n0,,cafe\u0301,FALSE\n1250.25,5\" nail,почта\u00a0,yes\n"
    )]
    [InlineData("Spring test, by arm\n\narm,visit,spend,\n,,,\nCafé,1,1.5,\n\nCafé,0,0,\narm,visit,spend,\nПочта,1,1250.25,\n\n")]
    public void A_file_as_people_save_it_gives_the_clean_result(string text) => AssertClean(Load(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void A_byte_order_mark_is_followed(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        AssertClean(Load([.. encoding.Preamble, .. encoding.GetBytes(Clean)]));
    }

    [Theory]
    [InlineData(1252, "Café", "Müller")]
    [InlineData(1251, "Кафе", "Почта")]
    [InlineData(932, "喫茶店", "郵便")]
    public void A_code_page_is_recognised_by_the_arms_names(int page, string first, string second)
    {
        var bytes = CodePagesEncodingProvider
            .Instance.GetEncoding(page)!
            .GetBytes(Clean.Replace("Café", first).Replace("Почта", second));
        AssertClean(Load(bytes, first, second));
    }

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("arm,visit,spent\nCafé,1,1\n", "line 1: has no column \"spend\". Did you mean \"spent\"?")]
    [InlineData("arm,visit,spend,Spend ,spend\n", "two columns named \"spend\"")]
    [InlineData("arm,visit,spend\nCafé,1,1\n", "no row for the arm \"Почта\"")]
    [InlineData("title\narm,visit,spend\n\nCafé,1,lots\n", "line 4: spend: \"lots\" is not a finite number")]
    [InlineData("arm,visit,spend\nCafé,1,1e999\n", "line 2: spend: \"1e999\" is not a finite number")]
    [InlineData("arm,visit,spend\nCafé,1,NaN\n", "line 2: spend: \"NaN\" is not a finite number")]
    [InlineData("arm,visit,spend\nCafé,1,\n", "line 2: spend: is empty")]
    [InlineData("arm,visit,spend\n,1,1\n", "line 2: arm: is empty")]
    [InlineData("arm,visit,spend\nCafé,1,1,5\n", "line 2: has 4 cells")]
    [InlineData("arm,visit,spend\nCafé,1,1\n\"Почта,1,1\nCafé,1,1\n", "line 3: opens a quote")]
    [InlineData("arm;visit;spend\nCafé;1;1.250\n", "line 2: spend: \"1.250\" could mean 1.25 or 1250")]
    [InlineData("PK\u0003\u0004", "Save the sheet as CSV")]
    public void What_cannot_be_read_rightly_is_refused_with_its_line(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => Load(Encoding.UTF8.GetBytes(text))).Message);

    [Theory]
    [InlineData("Почта;1;0,5", "", 1.25)]
    [InlineData("Почта;1;0.5", "", 1250)]
    [InlineData("Почта;1;1", ", \"decimal\": \"comma\"", 1.25)]
    public void An_ambiguous_number_follows_the_other_cells_or_the_users_word(string otherRow, string options, double expected) =>
        Assert.Equal(
            expected,
            Mean(Load(Encoding.UTF8.GetBytes($"arm;visit;spend\nCafé;1;1,250\n{otherRow}"), options: options), arm: 0, metric: 0)
        );

    [Fact]
    public void Rows_of_other_arms_are_left_out_with_a_note()
    {
        var scenario = Load(Encoding.UTF8.GetBytes(Clean + "Total,2,1251.75\n"));
        AssertClean(scenario);
        Assert.Contains("from line 5: \"Total\"", Assert.Single(scenario.Notes));
    }

    public void Dispose() => _folder.Dispose();

    private static double Mean(Scenario scenario, int arm, int metric) =>
        scenario.Population.Mean(arm, [metric], outcome => outcome[metric]);

    private static void AssertClean(Scenario scenario) =>
        Assert.Equal(
            [0.75, 0.5, 1250.25, 1],
            [Mean(scenario, 0, 0), Mean(scenario, 0, 1), Mean(scenario, 1, 0), Mean(scenario, 1, 1)]
        );

    private Scenario Load(byte[] data, string first = "Café", string second = "Почта", string options = "")
    {
        _folder.Write("data.csv", data);
        var experiment = Sample.Json(
            $$$"""
            "arms": [{"id": "{{{first}}}"}, {"id": "{{{second}}}"}], "rewardBefore": "visit", "rewardAfter": "spend",
            "metrics": {"visit": {"min": 0, "max": 1}, "spend": {"min": 0, "max": 5000}}
            """
        );
        return Scenario.Load(
            _folder.Write("scenario.json", $$$"""{"experiment": {{{experiment}}}, "data": {"file": "data.csv"{{{options}}}}}""")
        );
    }
}
