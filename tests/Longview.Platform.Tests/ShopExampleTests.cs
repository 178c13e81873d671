using Longview.Contracts;

namespace Longview.Platform.Tests;

public class ShopExampleTests(TestNode node) : IClassFixture<TestNode>
{
    [Fact]
    public async Task The_shop_shows_an_offer_reports_an_order_and_survives_without_the_platform()
    {
        await ChildProcess.RunLongviewAsync(
            "create",
            Path.Combine(Sample.Root, "examples/shop/experiment.json"),
            "--url",
            node.Api.Url
        );
        await using var process = new ChildProcess(
            "dotnet",
            [ChildProcess.BuiltPath("Shop"), "--urls", "http://127.0.0.1:0"],
            $"Longview__Url={node.Api.Url}",
            $"Longview__Key={await node.Api.IssueKeyAsync("client")}",
            "Longview__AssignmentDeadline=00:00:02"
        );
        var shop = new Api(await process.UrlAsync(), key: null);

        var offer = await Eventually.Gives(() => shop.GetAsync("/offer/customer-1"), reply => reply["isFallback"] == "false");
        Assert.Equal(
            202,
            (
                await shop.PostAsync(
                    "/orders",
                    new
                    {
                        number = "order-1",
                        customer = "customer-1",
                        total = 80,
                    }
                )
            ).Status
        );
        await node.Api.WaitForAsync("shipping-offer", state => state.Reports.Recorded == 1);
        var unit = (await node.Api.GetAsync("shipping-offer/units/customer-1")).As<UnitState>();
        Assert.Equal(offer["offer"], unit.Arm);
        Assert.Equal(80, unit.Outcomes[0].Metrics["spend"]);

        await node.DisposeAsync();
        Assert.Equal(
            """{"offer":"standard","banner":"Shipping from 4.90","isFallback":true}""",
            (await shop.GetAsync("/offer/customer-2")).Text
        );
    }
}
