using System.Text.Json.Nodes;

namespace Longview.Platform.Tests;

/// <summary>A node behind two proxies, of which the outer one ends TLS and strips /longview.</summary>
public sealed class ProxyTests : IClassFixture<TestNode>, IDisposable
{
    private readonly TestNode _node;
    private readonly HttpClient _proxy = new(
        new HttpClientHandler
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            UseCookies = false,
        }
    );

    public ProxyTests(TestNode node)
    {
        _node = node;
        _proxy.BaseAddress = new(node.Api.Url);
        _proxy.DefaultRequestHeaders.Add("X-Forwarded-Proto", "https, http");
        _proxy.DefaultRequestHeaders.Add("X-Forwarded-Host", "tools.example");
        _proxy.DefaultRequestHeaders.Add("X-Forwarded-Prefix", "/longview/");
    }

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public void Dispose() => _proxy.Dispose();

    [Fact]
    public async Task The_cookie_is_secure_and_every_redirect_and_link_keeps_the_prefix()
    {
        var id = await _node.Api.CreateAsync(""" "arms": [{"id": " href=\"/mine"}, {"id": "b"}] """);

        var bounced = await _proxy.GetAsync("/platform", Cancel);
        var signedIn = await _proxy.GetAsync(await _node.Node.SignInLinkAsync(Api.AdminKey, Cancel), Cancel);
        var cookie = signedIn.Headers.GetValues("Set-Cookie").Single();
        _proxy.DefaultRequestHeaders.Add("Cookie", cookie.Split(';')[0]);
        var page = await _proxy.GetStringAsync($"/experiments/{id}", Cancel);

        Assert.Equal("/longview/sign-in?next=%2Fplatform", $"{bounced.Headers.Location}");
        Assert.Equal("/longview/", $"{signedIn.Headers.Location}");
        Assert.Contains("path=/longview; secure", cookie);
        Assert.Contains($"action=\"/longview/experiments/{id}/verify\"", page);
        Assert.DoesNotMatch("=\"/(?!longview/)", page);
        Assert.Contains("href=&quot;/mine", page);
    }

    [Theory]
    [InlineData("//elsewhere.example")]
    [InlineData("/a\"><b")]
    public async Task A_prefix_that_is_no_plain_path_is_ignored(string prefix)
    {
        _proxy.DefaultRequestHeaders.Remove("X-Forwarded-Prefix");
        _proxy.DefaultRequestHeaders.Add("X-Forwarded-Prefix", prefix);

        Assert.Equal("/sign-in", $"{(await _proxy.GetAsync("/", Cancel)).Headers.Location}");
    }

    [Fact]
    public async Task OpenAPI_names_the_outer_address_every_operation_and_OFREPs_shapes()
    {
        var document = JsonNode.Parse(await _proxy.GetStringAsync("/openapi/v1.json", Cancel))!;

        Assert.Equal("https://tools.example/longview", ((string?)document["servers"]![0]!["url"])?.TrimEnd('/'));
        var ids = document["paths"]!
            .AsObject()
            .SelectMany(path => path.Value!.AsObject())
            .Select(each => (string?)each.Value!["operationId"]);
        Assert.Distinct(ids);
        Assert.DoesNotContain(null, ids);
        var evaluate = document["paths"]!["/ofrep/v1/evaluate/flags/{key}"]!["post"]!;
        Assert.Contains("FlagRequest", $"{evaluate["requestBody"]}");
        Assert.Contains("FlagValue", $"{evaluate["responses"]!["200"]}");
    }

    [Theory]
    [InlineData("/health/live")]
    [InlineData("/health/ready")]
    public async Task Health_answers_HEAD(string path) =>
        Assert.Equal(200, (await _node.Api.SendAsync(HttpMethod.Head, path)).Status);
}
