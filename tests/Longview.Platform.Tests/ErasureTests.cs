using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class ErasureTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Erasable = """ "unitIds": "erasable" """;

    private const string Shop =
        Erasable
        + """
            , "outcomeWindow": "PT1H", "trafficShare": 0.5,
            "metrics": {"x": {"min": 0, "max": 9, "default": 0, "event": "Paid"}, "y": {"min": 0, "max": 1, "default": 0}}
            """;

    private readonly Api _api = node.Api;

    [Fact]
    public async Task Erasing_one_id_leaves_no_trace_of_the_person_and_changes_no_log_or_estimate()
    {
        var (shop, other) = (await _api.CreateAsync(Shop), await _api.CreateAsync(Shop.Replace("0.5", "1")));
        var enrolled = (await _api.AssignAsync(shop, Enumerable.Range(0, 40).Select(i => $"visitor-{i}-")))
            .Where(unit => unit.Reason == "experiment")
            .ToList();
        var (visitor, twin) = (enrolled[0].Unit!, enrolled[1].Unit!);
        await _api.AssignAsync(other, twin);
        var order = new TrackingCall
        {
            AnonymousId = visitor,
            Event = "Paid",
            MessageId = "order-4711",
        };
        await TrackAsync(order);
        await TrackAsync(
            order with
            {
                UserId = "customer-7",
            },
            new()
            {
                Type = "alias",
                UserId = "customer-7",
                PreviousId = twin,
            }
        );
        Assert.Equal(enrolled[0].Arm, (await _api.AssignAsync(shop, "customer-7")).Arm);
        Assert.Single(await _api.LogAsync(shop, "outcome"));
        node.Clock.Skip(TimeSpan.FromHours(2));
        var before = await _api.WaitForAsync(shop, state => state.Settled == enrolled.Count);
        Assert.DoesNotMatch("visitor|customer|order-4711", (await _api.GetAsync($"{shop}/log")).Text);

        var reply = (await _api.PostAsync("/v1/erase", new EraseRequest(visitor))).As<EraseReply>();

        Assert.Equal(new[] { shop, other }.Order(StringComparer.Ordinal), reply.Erased);
        Assert.Empty(reply.Kept);
        var dump = await Database.TextOfAllAsync(node.ConnectionString);
        Assert.Contains(enrolled[2].Unit!, dump);
        Assert.All([visitor, twin, "customer-7", "order-4711"], id => Assert.DoesNotContain(id, dump));
        (await _api.PostAsync("/v1/rebuild", new RebuildRequest(shop))).As<RebuildReply>();
        var after = await _api.StateAsync(shop);
        Assert.Equal(before.Head, after.Head);
        Assert.Equal(before.Arms, after.Arms);
        Assert.Single(await _api.VerifiedLogAsync(shop, "linked"));
        Assert.Equal(enrolled[2].Arm, (await _api.GetAsync($"{shop}/units/{enrolled[2].Unit}"))["arm"]);
        Assert.Equal(404, (await _api.GetAsync($"{shop}/units/{visitor}")).Status);
    }

    [Fact]
    public async Task Forced_and_excluded_ids_are_tokens_too_and_the_command_names_the_logs_that_keep_an_id()
    {
        var definition = Sample.Json(Erasable + """, "id": "with-staff", "forced": {"staff-1": "b"} """);
        await _api.PostAsync("", definition);
        Assert.Equal(200, (await _api.PostAsync("", definition)).Status);
        await _api.PlayAsync("with-staff", 3, "bot-");
        var token = (await _api.GetAsync("with-staff/units/bot-1"))["token"];
        await _api.PostAsync("with-staff/exclude", new ExcludeRequest(["previewed"], "why", Preview: true));
        await _api.PostAsync("with-staff/exclude", new ExcludeRequest(["bot-0", token, "bot-to-come"], "why"));
        await _api.AssignAsync("with-staff", "bot-to-come");
        await _api.PostAsync(
            "with-staff/amend",
            new AmendRequest(JsonElement.Parse("""{"forced": {"staff-1": "b", "staff-2": "c"}}"""), "why")
        );
        Assert.Equal("forced", (await _api.AssignAsync("with-staff", "staff-1")).Reason);
        Assert.Equal(3, (await _api.PostAsync("with-staff/cancel", new OperationRequest("why"))).As<ExperimentState>().Excluded);
        Assert.Equal("c", (await _api.AssignAsync("with-staff", "staff-2")).Arm);
        Assert.DoesNotMatch("staff-[12]|bot-", (await _api.GetAsync("with-staff/log")).Text);
        Assert.DoesNotContain("previewed", await Database.TextOfAllAsync(node.ConnectionString));
        var plain = await _api.CreateAsync();
        await _api.AssignAsync(plain, "staff-2");

        var output = (await ChildProcess.RunLongviewAsync("erase", "staff-2", "--url", _api.Url)).Output;

        Assert.Matches($"(?s)Erased from: with-staff.*plain:\\s{plain}", output);
        Assert.Equal("incumbent", (await _api.AssignAsync("with-staff", "staff-2")).Reason);
        Assert.Single(await _api.VerifiedLogAsync("with-staff", "amended"));
    }

    [Fact]
    public async Task Units_that_come_back_on_two_nodes_keep_one_token_and_one_arm()
    {
        await using var second = await node.StartAnotherAsync();
        var id = await _api.CreateAsync(Erasable);
        var first = new List<AssignmentReply>();
        for (var unit = 0; unit < 20; unit++)
        {
            first.Add(await _api.AssignAsync(id, $"u{unit}"));
        }

        Api[] nodes = [_api, new(second.Urls[0])];
        var again = await Task.WhenAll(Enumerable.Range(0, 400).Select(i => nodes[i % 2].AssignAsync(id, $"u{i / 4}")));

        Assert.Equal(100, again.Union(first).Count());
        Assert.Equal(100, (await _api.VerifiedLogAsync(id, "assigned")).Count);
    }

    [Fact]
    public async Task The_share_goes_by_the_callers_id_and_a_follow_up_with_a_holdout_verifies()
    {
        var id = await _api.CreateAsync(
            Erasable + """, "trafficShare": 0.3, "followUp": {"share": 0.2, "duration": "P1D", "holdout": "a"} """
        );
        var units = Enumerable.Range(0, 1000).Select(unit => $"{unit}").ToList();
        var answers = await _api.AssignAsync(id, units);
        Assert.InRange(answers.Count(unit => unit.Reason == "experiment"), 250, 350);
        Assert.Equal(answers, await _api.AssignAsync(id, units));
        await _api.PostAsync($"{id}/commit", new OperationRequest("why"));

        var later = await _api.AssignAsync(id, units.Select(unit => $"later-{unit}"));

        Assert.InRange(later.Count(unit => unit.Reason == "holdout"), 60, 140);
        Assert.InRange(
            (await _api.VerifiedLogAsync(id, "assigned")).Count(line => (string?)line["stage"] == "committed"),
            150,
            250
        );
    }

    private async Task TrackAsync(params TrackingCall[] calls) =>
        Assert.Empty((await _api.PostAsync("/v1/batch", new TrackEvents(calls))).As<TrackingReply>().Errors);
}
