using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core.Definitions;

namespace Longview.Server.Dashboard.Models;

/// <summary>Code that works as it stands for one experiment. JSON's escapes keep users' text from ending a quote in any of the three languages.</summary>
public static class ConnectingCode
{
    private const string Unit = "customer-1";

    public static string Shell(Design design, string address)
    {
        var asking = new JsonObject { ["unit"] = Unit };
        if (NeedsContext(design))
        {
            Eligibility?[] conditions = [design.Eligible, design.Segments.ElementAtOrDefault(0)?.When];
            asking["context"] = JsonSerializer.SerializeToNode(
                conditions.SelectMany(each => each?.Example() ?? []).DistinctBy(pair => pair.Key).ToDictionary()
            );
        }

        var outcome = new
        {
            unit = Unit,
            id = "order-1",
            metrics = design.Metrics.ToDictionary(metric => metric.Name, ExampleOf),
        };
        string Call(string route, object body) =>
            $"curl {address}/v1/experiments/{design.Id}/{route} -H \"X-API-Key: $KEY\" \\\n  -d '{Json(body)}'";
        return $"{Call("assignments", asking)}\n{Call("outcomes", outcome)}";
    }

    public static string DotNet(Design design, string address)
    {
        var (id, incumbent) = (Json(design.Id), Json(design.Arms[design.Incumbent].Id));
        var metrics = string.Join(", ", design.Metrics.Select(metric => $"[{Json(metric.Name)}] = {Json(ExampleOf(metric))}"));
        var asking = !NeedsContext(design)
            ? $"AssignAsync({id}, customer"
            : $"AskAsync({id}, new(customer) {{ Context = context }}";
        return $$"""
            services.AddLongview(options => (options.Url, options.Key) = (new({{Json(address)}}), key));
            var assignment = await longview.{{asking}}, fallbackArm: {{incumbent}});
            outcomes.Enqueue({{id}}, new(customer, new Dictionary<string, double> { {{metrics}} }, Id: orderNumber));
            """;
    }

    public static string Browser(Design design, string address) =>
        $$"""
            await OpenFeature.setContext({ targetingKey: visitorId, enrol: [{{Json(design.Id)}}] });
            await OpenFeature.setProviderAndWait(new OFREPWebProvider({
              baseUrl: {{Json(address)}}, headers: [["X-API-Key", browserKey]],
              cacheMode: "network-first", // or a returning visitor first sees an arm other than the one that is logged
              pollInterval: 30000, // or an open page never hears of an override
            }));
            """;

    /// <summary>Null if no metric names an event.</summary>
    public static string? Tracking(Design design, string address)
    {
        if (design.Metrics.FirstOrDefault(metric => metric.Event is not null) is not { } tracked)
        {
            return null;
        }

        var properties = design
            .Metrics.Where(metric => metric.Event == tracked.Event && metric.Property is not null)
            .DistinctBy(metric => metric.Property)
            .ToDictionary(metric => metric.Property!, ExampleOf);
        return $$"""
            const analytics = new Analytics({ writeKey: key, host: {{Json(address)}} }); // @segment/analytics-node
            analytics.track({{Json(
                new
                {
                    userId = Unit,
                    @event = tracked.Event,
                    properties,
                }
            )}});
            """;
    }

    private static bool NeedsContext(Design design) => design.Eligible is not null || design.Segments.Count > 0;

    private static double ExampleOf(Metric metric) => metric.Bounds.Clamp(1);

    private static string Json(object value) => JsonSerializer.Serialize(value);
}
