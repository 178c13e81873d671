using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>More windows fall due at once than one turn closes.</summary>
public sealed class BacklogTests(TestPostgres postgres)
{
    private const int Units = 30_000;

    [Theory]
    [InlineData(2, true)]
    [InlineData(1, false)]
    public async Task Traffic_overtakes_them_in_the_new_format_and_every_one_closes_in_order(int version, bool overtakes)
    {
        await using var node = new TestNode(postgres);
        await node.InitializeAsync();
        var id = await node.Api.CreateAsync(
            $$""" "outcomeWindow": "PT1H", "policy": {"name": "raec", "version": {{version}} } """
        );
        foreach (var batch in Enumerable.Range(0, Units).Select(unit => $"{unit}").Chunk(2_500))
        {
            await node.Api.AssignAsync(id, batch);
        }

        node.Clock.Skip(TimeSpan.FromHours(2));
        await node.Api.AssignAsync(id, "newcomer");
        var late = await node.Api.PostAsync(
            $"{id}/outcomes",
            new
            {
                unit = Units - 1,
                id = 1,
                time = node.Clock.GetUtcNow().AddMinutes(-90),
                metrics = new { x = 1 },
            }
        );

        Assert.Equal("late", late["status"]);
        await node.Api.WaitForAsync(id, state => state.Settled == Units);
        (await node.Api.PostAsync($"{id}/commit", new OperationRequest("why"))).As<ExperimentState>();
        var lastClosing = (long)(await node.Api.VerifiedLogAsync(id, "settled"))[^1]["seq"]!;
        Assert.Equal(overtakes, (await node.Api.GetAsync($"{id}/units/newcomer")).As<UnitState>().Seq < lastClosing);
    }
}
