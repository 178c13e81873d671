using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class IdExportTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private readonly Api _api = node.Api;
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task An_admin_gets_the_ids_of_those_who_are_not_erased_and_import_reads_them_back()
    {
        var id = await _api.CreateAsync(""" "unitIds": "erasable", "covariate": {"attribute": "past", "min": 0, "max": 9} """);
        await _api.PlayAsync(id, 3, prefix: "=person");
        await _api.PostAsync("/v1/erase", new EraseRequest("=person1"));
        string[] export = ["export", id, "--format", "csv", "--with-ids", "--url", _api.Url];

        var csv = (await ChildProcess.RunLongviewAsync(export)).Output;

        Assert.Equal(
            ["'=person0", "'=person2"],
            csv.Split('\n').Select(row => row.Split(',')[0]).Where(unit => unit.Contains("person"))
        );
        Assert.Contains(
            "needs the role admin",
            (await ChildProcess.RunLongviewAsync([.. export, "--key", await _api.IssueKeyAsync("viewer")])).Errors
        );
        var copy = await _api.CreateAsync(""" "unitIds": "erasable" """);
        await _api.AssignAsync(copy, ["=person0", "=person2"]);
        await ChildProcess.RunLongviewAsync("import", copy, _folder.Write("units.csv", csv), "--url", _api.Url);
        Assert.Equal(2, (await _api.StateAsync(copy)).Settled);
    }
}
