using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>Nightly files, sent with the real tool.</summary>
public sealed class ImportTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private const string Daily = """
        "metrics": {"spend": {"min": 0, "max": 200, "default": 0}}, "rewardBefore": "spend", "rewardAfter": "spend"
        """;

    private const string Monday = "unit,order_id,date,spend\nu1,1001,2026-12-14,9.99\n";
    private const string Tuesday = "unit,order_id,date,spend\nu1,1002,2026-12-15,9.99\n";

    /// <summary>What release 0.1 made up for both of those rows.</summary>
    private const string IdOfTheRelease = "import-0e820eecb52bbb179a6335bc-1";

    private readonly ScratchFolder _folder = new();
    private readonly Api _api = node.Api;

    [Fact]
    public async Task Equal_orders_on_two_days_both_count_and_neither_counts_twice()
    {
        var id = await CreateWithUnitAsync();
        await ImportAsync(id, Monday);
        await ImportAsync(id, Tuesday);
        var rearranged = await ImportAsync(id, ";Spend;Date;Unit;Order_ID\n7;9,99;2026-12-14;u1;1001\n");

        Assert.StartsWith("0 recorded, 1 duplicate", rearranged.Output);
        Assert.Equal([9.99, 9.99], await SpendingAsync(id));
    }

    [Fact]
    public async Task A_row_that_the_release_sent_stays_a_duplicate_and_the_way_out_is_named()
    {
        var id = await CreateWithUnitAsync();
        await _api.PostAsync(
            $"{id}/outcomes",
            new OutcomeRequest("u1", new Dictionary<string, double> { ["spend"] = 9.99 }, IdOfTheRelease)
        );

        Assert.Matches("^line 2: duplicate: .*--column id=", (await ImportAsync(id, Tuesday)).Output);
        Assert.Equal([9.99], await SpendingAsync(id));
        await ImportAsync(id, Tuesday, "--column", "id=order_id");
        Assert.Equal([9.99, 9.99], await SpendingAsync(id));
    }

    [Fact]
    public async Task Columns_are_mapped_and_an_arm_that_contradicts_the_log_is_listed()
    {
        var id = await CreateWithUnitAsync();
        var arm = (await _api.AssignAsync(id, "u1")).Arm;
        var result = await ImportAsync(
            id,
            $"Customer,arm,Revenue (EUR)\nu1,{arm},1\nu1,other,2\n",
            "--column",
            "unit=Customer",
            "--column",
            "spend=Revenue (EUR)"
        );

        Assert.Matches($"^line 3: other-arm: .*assigned \"{arm}\".*\n2 recorded", result.Output);
        Assert.Equal([1, 2], await SpendingAsync(id));
    }

    [Theory]
    [InlineData("spend", "NAME=HEADER")]
    [InlineData("spent=date", "Did you mean \"spend\"")]
    [InlineData("id=order", "has no column \"order\"")]
    public async Task A_wrong_mapping_sends_nothing(string mapping, string message)
    {
        var id = await CreateWithUnitAsync();
        var result = await ImportAsync(id, Monday, "--column", mapping);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(message, result.Errors);
        Assert.Empty(await SpendingAsync(id));
    }

    [Fact]
    public async Task An_export_is_read_back_with_its_units_as_they_were()
    {
        string[] units = ["+4915112345678", "-5", "'quoted", "=1+1"];
        var (first, second) = (await _api.CreateAsync(Daily), await _api.CreateAsync(Daily));
        await _api.AssignAsync(first, [.. units, "silent"]);
        await _api.AssignAsync(second, [.. units, "silent"]);
        await ImportAsync(first, $"unit,spend\n{string.Concat(units.Select(unit => $"{unit},5\n"))}");

        var export = await ChildProcess.RunLongviewAsync("export", first, "--format", "csv", "--url", _api.Url);
        await ImportAsync(second, export.Output);
        Assert.Equal(units, (await _api.LogAsync(second, "outcome")).Select(line => (string?)line["unit"]));
    }

    [Fact]
    public async Task A_nightly_file_counts_by_its_own_times_once_their_zone_is_known()
    {
        var id = await _api.CreateAsync(Daily + """, "outcomeWindow": "PT1H", "reportingDelay": "P2D" """);
        await _api.AssignAsync(id, "u1");
        var start = node.Clock.GetUtcNow().ToOffset(TimeSpan.FromHours(9));
        node.Clock.Skip(TimeSpan.FromHours(12));
        var file = FormattableString.Invariant(
            $"""
            unit,date,time,spend
            u1,{start.AddMinutes(30):yyyy-MM-dd,HH:mm},1
            u1,{start:yyyy-MM-dd},,2
            u1,{start.AddHours(2):yyyy-MM-dd,HH:mm},3
            u1,2019-01-01,12:00,4
            """
        );

        var unsure = await ImportAsync(id, file);
        Assert.Contains("--zone", unsure.Errors);
        Assert.Empty(await SpendingAsync(id));
        Assert.Contains("2 recorded, 0 duplicate, 1 early, 1 late", (await ImportAsync(id, file, "--zone", "Asia/Tokyo")).Output);
    }

    [Fact]
    public async Task Ids_that_a_spreadsheet_wrote_as_decimals_fail_with_the_likely_cause()
    {
        var id = await _api.CreateAsync(Daily);
        await _api.AssignAsync(id, "1001");

        var result = await ImportAsync(id, "unit,spend\n1001.0,40\n");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("written 1001 as the decimal number 1001.0", result.Errors);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(1, "--drop-copies")]
    public async Task Copies_of_rows_are_counted_for_each_arm_and_may_be_dropped(int outcomes, params string[] options)
    {
        var id = await CreateWithUnitAsync();

        var result = await ImportAsync(id, "unit,spend\nu1,$30\nu1,$30\n", options);

        Assert.Contains($"from line 3: 1 in \"{(await _api.AssignAsync(id, "u1")).Arm}\"", result.Errors);
        Assert.Equal(Enumerable.Repeat(30.0, outcomes), await SpendingAsync(id));
    }

    public void Dispose() => _folder.Dispose();

    private async Task<string> CreateWithUnitAsync()
    {
        var id = await _api.CreateAsync(Daily + """, "outcomeWindow": "PT1H" """);
        await _api.AssignAsync(id, "u1");
        return id;
    }

    private Task<ToolResult> ImportAsync(string id, string text, params string[] options) =>
        ChildProcess.RunLongviewAsync(["import", id, _folder.Write("outcomes.csv", text), .. options, "--url", _api.Url]);

    private async Task<List<double>> SpendingAsync(string id) =>
        [.. (await _api.GetAsync($"{id}/units/u1")).As<UnitState>().Outcomes.Select(outcome => outcome.Metrics["spend"])];
}
