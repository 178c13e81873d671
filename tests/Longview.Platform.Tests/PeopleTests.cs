using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>Each person counts once, whatever ids a shop sends.</summary>
public sealed class PeopleTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Erasable = TrackingTests.Shop + """, "unitIds": "erasable" """;

    private readonly Api _api = node.Api;
    private readonly string _own = $"{Guid.NewGuid():N}";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task People_on_one_tablet_are_units_of_their_own_and_are_erased_alone(bool isTabletEnrolled)
    {
        var id = await _api.CreateAsync(Erasable);
        await _api.AssignAsync(id, Id(isTabletEnrolled ? "tablet" : "p0"));
        foreach (var person in Ids("p", 20))
        {
            await TrackAsync(
                new TrackingCall
                {
                    Type = "identify",
                    UserId = person,
                    AnonymousId = Id("tablet"),
                }
            );
            await _api.AssignAsync(id, person);
            await TrackAsync(TrackingTests.Order(person, 40) with { AnonymousId = Id("tablet") });
        }

        (await _api.PostAsync("/v1/erase", new EraseRequest(Id("p0")))).As<EraseReply>();

        Assert.Equal(20, (await _api.VerifiedLogAsync(id, "outcome")).DistinctBy(line => (string?)line["unit"]).Count());
        Assert.Equal(new(Linked: 1, KeptApart: 0), (await _api.StateAsync(id)).Links);
        Assert.False(await IsKnownAsync(id, Id("tablet")));
        Assert.True(await IsKnownAsync(id, Id("p1")));
    }

    [Fact]
    public async Task Made_up_devices_do_not_grow_the_log_and_leave_room_for_a_login_also_after_a_rebuild()
    {
        var id = await _api.CreateAsync(TrackingTests.Shop);
        await _api.AssignAsync(id, Id("ann"));
        var orders = Ids("made-up", 200)
            .Select(device => TrackingTests.Order(Id("ann"), 1) with { AnonymousId = device })
            .ToArray();

        await TrackAsync(orders[..100]);
        (await _api.PostAsync("/v1/rebuild", new RebuildRequest(id))).As<RebuildReply>();
        await TrackAsync(orders[100..]);
        await TrackAsync(
            new TrackingCall
            {
                Type = "identify",
                UserId = Id("ann"),
                AnonymousId = Id("phone"),
            }
        );

        var state = await _api.StateAsync(id);
        Assert.Equal((11, 200), (state.Links.Linked, state.Reports.Recorded));
    }

    [Theory]
    [InlineData("0", 30)]
    [InlineData("-1", 30)]
    [InlineData("Guest", 30)]
    [InlineData("checkout-without-account", 21)]
    public async Task The_orders_of_guests_count_for_their_devices(string userId, int buyers)
    {
        var id = await _api.CreateAsync(Erasable);
        await _api.AssignAsync(id, Ids("visitor", 30));
        foreach (var visitor in Ids("visitor", 30))
        {
            await TrackAsync(TrackingTests.Order(userId, 40) with { AnonymousId = visitor });
        }

        (await _api.PostAsync("/v1/erase", new EraseRequest(Id("visitor0")))).As<EraseReply>();

        Assert.Equal(buyers, (await _api.VerifiedLogAsync(id, "outcome")).DistinctBy(line => (string?)line["unit"]).Count());
        Assert.True(await IsKnownAsync(id, Id("visitor1")));
    }

    [Theory]
    [InlineData("single")]
    [InlineData("batch")]
    [InlineData("flag")]
    public async Task A_login_with_the_former_id_keeps_its_arm_even_outside_the_share(string way)
    {
        var id = await _api.CreateAsync(""" "trafficShare": 0.5, "unitIds": "erasable" """);
        var visitors = (await _api.AssignAsync(id, Ids("visitor", 40))).Where(visitor => visitor.Reason == "experiment").ToList();
        async Task<string?> LogInAsync(string formerId, string unit) =>
            way switch
            {
                "single" => (await _api.PostAsync($"{id}/assignments", new { unit, formerId }))["arm"],
                "batch" => (await _api.PostAsync($"{id}/assignments/batch", new { units = new[] { new { unit, formerId } } }))
                    .As<AssignmentBatchReply>()
                    .Results[0]
                    .Arm,
                _ => (
                    await _api.PostAsync(
                        $"/ofrep/v1/evaluate/flags/{id}",
                        new { context = new { targetingKey = unit, formerId } }
                    )
                )["variant"],
            };

        foreach (var visitor in visitors)
        {
            Assert.Equal(visitor.Arm, await LogInAsync(visitor.Unit!, $"user-of-{visitor.Unit}"));
        }

        Assert.Equal(visitors.Count, (await _api.VerifiedLogAsync(id, "assigned")).Count);
    }

    [Fact]
    public async Task A_browser_key_cannot_send_a_former_id()
    {
        var id = await _api.CreateAsync();
        var page = new Api(_api.Url, await _api.IssueKeyAsync("browser"));

        var asked = await page.PostAsync($"{id}/assignments", new { unit = "me", formerId = "victim" });
        var flagged = await page.PostAsync(
            "/ofrep/v1/evaluate/flags",
            new { context = new { targetingKey = "me", formerId = "victim" } }
        );

        Assert.Equal((400, "formerId", 400), (asked.Status, asked["field"], flagged.Status));
    }

    private string Id(string name) => $"{_own}-{name}";

    private IEnumerable<string> Ids(string prefix, int count) => Enumerable.Range(0, count).Select(i => Id($"{prefix}{i}"));

    private async Task<bool> IsKnownAsync(string id, string unit) => (await _api.GetAsync($"{id}/units/{unit}")).Status == 200;

    private async Task TrackAsync(params TrackingCall[] calls) =>
        Assert.Empty((await _api.PostAsync("/v1/batch", new TrackEvents(calls))).As<TrackingReply>().Errors);
}
