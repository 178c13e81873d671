using Longview.Contracts;

namespace Longview.Platform.Tests;

public class ClockTests(TestPostgres postgres)
{
    [Theory]
    [InlineData("+1d", 86_400)]
    [InlineData("-1d", -86_400)]
    public async Task A_node_whose_clock_is_a_day_out_keeps_the_databases_time_and_says_so(string offset, double skew)
    {
        await using var node = ChildProcess.Longview(
            ["serve", "--urls", "http://127.0.0.1:0", "--postgres", await postgres.CreateDatabaseAsync()],
            await ChildProcess.FakeClockAsync(offset)
        );
        var api = new Api(await node.UrlAsync());
        var started = DateTimeOffset.UtcNow;
        var id = await api.CreateAsync(""" "outcomeWindow": "PT1H" """, commitAt: started.AddHours(12));
        await api.AssignAsync(id, "u");

        // Once this one has committed, the saga has looked at both.
        var soon = await api.CreateAsync(commitAt: DateTimeOffset.UtcNow.AddSeconds(3));
        await api.WaitForAsync(soon, state => state.Phase == "committed");

        Assert.Equal("experiment", (await api.AssignAsync(id, "v")).Reason);
        Assert.Equal(0, (await api.StateAsync(id)).Settled);
        Assert.All(await api.LogAsync(id), line =>
            Assert.InRange((DateTimeOffset)line["at"]!, started.AddMinutes(-1), started.AddMinutes(10))
        );
        var health = (await api.GetAsync("/v1/platform")).As<PlatformHealth>();
        Assert.Equal(skew, health.ClockSkewSeconds!.Value, 60.0);
        Assert.Equal("clock-skew", Assert.Single(health.Alerts).Kind);
        Assert.StartsWith("out of step", (await api.GetAsync("/health/ready"))["clock"]);
    }
}
