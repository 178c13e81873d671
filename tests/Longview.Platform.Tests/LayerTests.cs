using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class LayerTests(TestNode node) : IClassFixture<TestNode>
{
    private static readonly string[] Units = [.. Enumerable.Range(0, 2000).Select(unit => $"u{unit}")];

    private readonly Api _api = node.Api;
    private readonly string _layer = $"l{Guid.NewGuid():N}";

    [Fact]
    public async Task Experiments_share_no_unit_however_their_shares_are_amended()
    {
        var (first, second) = (await CreateAsync(0.3), await CreateAsync(0.3));
        var early = await EnrolledAsync(first);

        Assert.Equal(200, (await AmendAsync(first, 0.7)).Status);
        var (wide, other) = (await EnrolledAsync(first), await EnrolledAsync(second));
        await AmendAsync(first, 0.1);

        Assert.InRange(early.Count, 530, 670);
        Assert.Empty(early.Except(wide));
        Assert.Equal(Units.Order(), wide.Concat(other).Order());
        var refused = await AmendAsync(second, 0.4);
        Assert.Equal(409, refused.Status);
        Assert.Contains($"\"{first}\" holds 70%", refused["detail"]);
        await _api.PostAsync($"{first}/cancel", new OperationRequest("why"));
        Assert.Equal(200, (await AmendAsync(second, 0.4)).Status);
        Assert.Equal(wide.Count, (await _api.VerifiedLogAsync(first, "assigned")).Count);
    }

    [Fact]
    public async Task Creations_that_race_on_two_nodes_take_no_more_than_there_is()
    {
        await using var second = await node.StartAnotherAsync();
        Api[] nodes = [_api, new(second.Urls[0])];
        string[] bodies =
        [
            .. Enumerable
                .Range(0, 12)
                .Select(i =>
                    Sample.Json($""" "id": "{_layer}-{i}", "layer": "{_layer}", "trafficShare": 0.25 """).ToJsonString()
                ),
        ];

        var replies = await Task.WhenAll(bodies.Select((body, i) => nodes[i % 2].PostAsync("", body)));

        Assert.Equal(8, replies.Count(reply => reply.Status == 409));
        var won = replies.Index().Where(reply => reply.Item.Status == 201).ToList();
        Assert.Equal(
            [0, 250_000, 500_000, 750_000],
            won.Select(reply => (int)reply.Item.Json["definition"]!["layerRoom"]![0]![0]!).Order()
        );
        Assert.Equal(200, (await _api.PostAsync("", bodies[won[0].Index])).Status);
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("erasable")]
    public async Task A_person_who_logs_in_stays_in_the_experiment_that_had_them_first(string ids)
    {
        var (first, second) = (await CreateAsync(0.5, ids), await CreateAsync(0.5, ids));
        var devices = await EnrolledAsync(first);
        string[] users = [.. Units.Except(devices).Take(3)];

        await _api.PostAsync("/v1/identify", new { anonymousId = devices[0], userId = users[0] });
        await _api.PostAsync($"{second}/assignments", new { unit = users[1], formerId = devices[1] });

        Assert.Equal(
            ["incumbent", "incumbent", "experiment"],
            (await _api.AssignAsync(second, users)).Select(answer => answer.Reason)
        );
        Assert.Equal(
            ["experiment", "experiment", "incumbent"],
            (await _api.AssignAsync(first, users)).Select(answer => answer.Reason)
        );
    }

    private Task<string> CreateAsync(double share, string ids = "plain") =>
        _api.CreateAsync(FormattableString.Invariant($""" "layer": "{_layer}", "trafficShare": {share}, "unitIds": "{ids}" """));

    private Task<Reply> AmendAsync(string id, double trafficShare) =>
        _api.PostAsync($"{id}/amend", new { reason = "why", changes = new { trafficShare } });

    private async Task<List<string>> EnrolledAsync(string id) =>
        [.. (await _api.AssignAsync(id, Units)).Where(answer => answer.Reason == "experiment").Select(answer => answer.Unit!)];
}
