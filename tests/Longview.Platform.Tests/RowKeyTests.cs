using Longview.Server.Units;

namespace Longview.Platform.Tests;

public sealed class RowKeyTests(TestPostgres postgres)
{
    [Theory]
    [InlineData("plain")]
    [InlineData("erasable")]
    public async Task Two_ids_with_one_key_stay_apart(string unitIds)
    {
        await using var node = new TestNode(postgres);
        await node.InitializeAsync();
        var id = await node.Api.CreateAsync($$""" "unitIds": "{{unitIds}}" """);
        var twins = (string[])
            (
                await node.SqlAsync(
                    $"select array_agg(n::text) from generate_series(1, 300000) n group by {RowKey.Of($"'{id}'", "n::text")} having count(*) = 2 limit 1"
                )
            )!;

        foreach (var unit in twins)
        {
            Assert.Equal(404, (await node.Api.GetAsync($"{id}/units/{unit}")).Status);
            await node.Api.AssignAsync(id, unit);
        }

        foreach (var unit in twins)
        {
            Assert.Equal(
                "recorded",
                (await node.Api.PostAsync($"{id}/outcomes", new { unit, metrics = new { x = 1, y = 1 } }))["status"]
            );
        }

        Assert.Equal(2, (await node.Api.VerifiedLogAsync(id, "assigned")).Count);
    }
}
