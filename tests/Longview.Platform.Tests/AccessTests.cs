using System.Text.RegularExpressions;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public class AccessTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly Api _admin = node.Api;

    [Fact]
    public async Task Every_documented_route_refuses_all_but_its_roles()
    {
        var id = await _admin.CreateAsync();
        var (client, viewer) = (
            new Api(_admin.Url, await _admin.IssueKeyAsync("client")),
            new Api(_admin.Url, await _admin.IssueKeyAsync("viewer"))
        );
        var page = new Api(_admin.Url, await _admin.IssueKeyAsync("browser"));
        var routes = (await _admin.GetAsync("/openapi/v1.json")).Json["paths"]!
            .AsObject()
            .Where(path => !path.Key.StartsWith("/health", StringComparison.Ordinal))
            .SelectMany(path => path.Value!.AsObject().Select(method => (Method: HttpMethod.Parse(method.Key), Path: path.Key)))
            .ToList();
        Assert.True(routes.Count >= 16);

        foreach (var (method, path) in routes)
        {
            async Task<int> StatusAsync(Api caller) =>
                (await caller.SendAsync(method, path.Replace("{id}", id), method == HttpMethod.Post ? "{}" : null)).Status;
            var isForPages = Regex.IsMatch(path, "/assignments$|^/ofrep|^/v1/(batch|track|identify|alias)$");
            var isTraffic = isForPages || path.Contains("/assignments") || path.Contains("/outcomes") || path.Contains("/rules");
            var isReading =
                path == "/v1/plan" || (method == HttpMethod.Get && !isTraffic && path is not ("/v1/keys" or "/v1/webhooks"));
            Assert.True(isForPages == (await StatusAsync(page) != 403), path);

            Assert.Equal(path, path);
            Assert.Equal(401, await StatusAsync(new(_admin.Url, null)));
            Assert.Equal(401, await StatusAsync(new(_admin.Url, "wrong")));
            Assert.Equal(path, path);
            Assert.Equal(!isTraffic, await StatusAsync(client) == 403);
            Assert.Equal(!isReading, await StatusAsync(viewer) == 403);
        }
    }

    [Fact]
    public async Task A_key_is_stored_hashed_is_logged_by_name_and_is_revoked_on_every_node()
    {
        await using var second = await node.StartAnotherAsync();
        var id = await _admin.CreateAsync();
        var key = (await _admin.PostAsync("/v1/keys", new KeyRequest("on-call", "admin"))).As<IssuedKey>().Key;
        var paused = await new Api(second.Urls[0], null).SendAsync(
            HttpMethod.Post,
            $"{id}/pause",
            new OperationRequest("<b>errors</b>"),
            request => request.Headers.Add("X-API-Key", key)
        );

        Assert.Equal("paused", paused["phase"]);
        Assert.Equal(
            ("on-call", "<b>errors</b>"),
            (await _admin.LogAsync(id, "paused")).Select(line => ((string?)line["by"], (string?)line["reason"])).Single()
        );
        Assert.DoesNotContain(key, (await _admin.GetAsync($"{id}/log")).Text + (await _admin.GetAsync("/v1/keys")).Text);
        Assert.Equal(
            0L,
            await node.SqlAsync($"select count(*) from longview.mt_doc_access_key where strpos(data::text, '{key}') > 0")
        );

        await _admin.SendAsync(HttpMethod.Delete, "/v1/keys/on-call");
        Assert.Equal(401, (await new Api(_admin.Url, key).GetAsync(id)).Status);
        await Eventually.Gives(() => new Api(second.Urls[0], key).GetAsync(id), reply => reply.Status == 401);
        Assert.Equal(409, (await _admin.PostAsync("/v1/keys", new KeyRequest("on-call", "viewer"))).Status);
    }
}
