using Longview.Contracts;
using Longview.Server.Describing;

namespace Longview.Platform.Tests;

/// <summary>An order that comes before its login.</summary>
public sealed class LoginDelayTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Shop = TrackingTests.Shop + """, "loginDelay": "PT10M", "unitIds": "erasable" """;

    private readonly string _visitor = $"visitor-{Guid.NewGuid():N}";
    private readonly string _user = $"user-{Guid.NewGuid():N}";

    private TrackingCall Identify =>
        new()
        {
            Type = "identify",
            UserId = _user,
            AnonymousId = _visitor,
        };

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task It_is_held_through_a_restart_without_its_id_and_counts_once_the_login_comes(bool byFormerId)
    {
        var id = await HoldAsync();
        Assert.Equal(
            0L,
            await node.SqlAsync(
                $"select count(*) from longview.held_events held where held::text || encode(sealed, 'escape') like '%{_user}%'"
            )
        );
        await node.RestartAsync(downFor: TimeSpan.FromMinutes(9));

        await (
            byFormerId ? node.Api.PostAsync($"{id}/assignments", new { unit = _user, formerId = _visitor }) : TrackAsync(Identify)
        );
        await TrackAsync(Identify);

        Assert.Equal(
            """{"x":40,"y":1}""",
            Assert.Single(await node.Api.VerifiedLogAsync(id, "outcome"))["metrics"]!.ToJsonString()
        );
        Assert.Equal("1 recorded", await StatusesAsync(id));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task It_ends_unmatched_when_the_delay_ends_or_the_person_is_erased(bool isErased)
    {
        var id = await HoldAsync();

        if (isErased)
        {
            (await node.Api.PostAsync("/v1/erase", new EraseRequest(_user))).As<EraseReply>();
        }
        else
        {
            node.Clock.Skip(TimeSpan.FromMinutes(11));
        }

        await TrackAsync(Identify);

        await Eventually.Gives(() => StatusesAsync(id), statuses => statuses == "1 unmatched");
        Assert.Empty(await node.Api.LogAsync(id, "outcome"));
    }

    [Fact]
    public async Task No_order_is_lost_when_it_crosses_its_login_on_another_node()
    {
        await using var second = await node.StartAnotherAsync();
        var id = await node.Api.CreateAsync(Shop);
        var visitors = await node.Api.AssignAsync(id, Enumerable.Range(0, 100).Select(i => $"{_visitor}{i}"));

        foreach (var visitor in visitors.Select(visitor => visitor.Unit))
        {
            await Task.WhenAll(
                TrackAsync(TrackingTests.Order($"u{visitor}", 1)),
                new Api(second.Urls[0]).PostAsync("/v1/identify", new { userId = $"u{visitor}", anonymousId = visitor })
            );
        }

        var reports = (await node.Api.StateAsync(id)).Reports;
        Assert.Equal((100, 0), (reports.Recorded, reports.Held));
    }

    private async Task<string> HoldAsync()
    {
        var id = await node.Api.CreateAsync(Shop);
        await node.Api.AssignAsync(id, _visitor);
        await TrackAsync(TrackingTests.Order(_user, 40) with { MessageId = $"order-of-{_user}" });
        Assert.Equal("1 held", await StatusesAsync(id));
        return id;
    }

    private Task<Reply> TrackAsync(TrackingCall call) => node.Api.PostAsync("/v1/batch", new TrackEvents([call]));

    private async Task<string> StatusesAsync(string id) => EventWording.Statuses((await node.Api.StateAsync(id)).Events[0]);
}
