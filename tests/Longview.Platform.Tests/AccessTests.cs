using System.Text.RegularExpressions;
using Longview.Contracts;
using Longview.Server.Describing;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Longview.Platform.Tests;

public class AccessTests(TestNode node) : IClassFixture<TestNode>
{
    private static readonly string[] Roles = ["browser", "client", "viewer", "editor", "admin"];

    private readonly Api _admin = node.Api;

    [Fact]
    public async Task Every_documented_route_refuses_all_but_its_roles()
    {
        var id = await _admin.CreateAsync();
        var callers = new Dictionary<string, Api>();
        foreach (var role in Roles)
        {
            callers[role] = new Api(_admin.Url, await _admin.IssueKeyAsync(role));
        }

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

            Assert.Equal(401, await StatusAsync(new(_admin.Url, null)));
            Assert.Equal(401, await StatusAsync(new(_admin.Url, "wrong")));
            var admitted = new List<string>();
            foreach (var role in Roles)
            {
                if (await StatusAsync(callers[role]) != 403)
                {
                    admitted.Add(role);
                }
            }

            Assert.Equal($"{method} {path}: {RolesOfRoute(method, path)}", $"{method} {path}: {string.Join(' ', admitted)}");
        }
    }

    [Fact]
    public async Task Every_page_refuses_all_but_its_roles()
    {
        var id = await _admin.CreateAsync();
        var pages = node
            .Node.Services.GetRequiredService<EndpointDataSource>()
            .Endpoints.OfType<RouteEndpoint>()
            .Select(endpoint =>
                (
                    Path: $"/{endpoint.RoutePattern.RawText!.Trim('/')}",
                    endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods
                )
            )
            .Where(page => !Regex.IsMatch(page.Path, "^/(v1|ofrep|health|metrics|openapi|reference|assets|sign-)"))
            .SelectMany(page => page.HttpMethods!.Select(method => (Method: HttpMethod.Parse(method), page.Path)))
            .ToList();

        Assert.True(pages.Count >= 40);
        foreach (var role in Roles)
        {
            using var visit = await PageVisit.SignInAsync(_admin.Url, await _admin.IssueKeyAsync(role));
            foreach (var (method, path) in pages)
            {
                var isAdmitted = await visit.IsAdmittedAsync(method, path.Replace("{id}", id));
                Assert.True(isAdmitted == RolesOfPage(path).Contains(role), $"{role}: {method} {path}");
            }
        }
    }

    [Theory]
    [InlineData("viewer", 403)]
    [InlineData("editor", 200)]
    public async Task A_viewer_plans_in_the_form_and_only_an_editor_launches(string role, int launch)
    {
        using var visit = await PageVisit.SignInAsync(_admin.Url, await _admin.IssueKeyAsync(role));

        var plan = await visit.PostAsync("/new", ("do", "paste"), ("json", Sample.Json("").ToJsonString()));

        Assert.Contains("It commits at", plan.Text);
        Assert.Equal(launch == 200, plan.Text.Contains("value=\"launch\""));
        Assert.Equal(launch, (await visit.PostAsync("/new", ("do", "launch"))).Status);
    }

    [Fact]
    public async Task An_admin_makes_and_revokes_a_key_on_the_dashboard()
    {
        using var visit = await PageVisit.SignInAsync(_admin.Url, Api.AdminKey);

        var made = await visit.PostAsync("/keys", ("name", "planner"), ("role", "editor"));
        var editor = new Api(_admin.Url, Regex.Match(made.Text, @"lv_[\w-]+").Value);

        await editor.CreateAsync();
        Assert.Equal(409, (await visit.PostAsync("/keys", ("name", "planner"), ("role", "viewer"))).Status);
        await visit.PostAsync("/keys", ("revoke", "planner"));
        Assert.Equal(401, (await editor.GetAsync("")).Status);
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

    private static string RolesOfRoute(HttpMethod method, string path)
    {
        if (Regex.IsMatch(path, "/assignments$|^/ofrep|^/v1/(batch|track|identify|alias|import|[tipsgab])/?$"))
        {
            return "browser client editor admin";
        }

        if (Regex.IsMatch(path, "/assignments|/outcomes|/rules"))
        {
            return "client editor admin";
        }

        if (Regex.IsMatch(path, "/(purge|ids|erase|rebuild|requeue)$|^/v1/(keys|webhooks)"))
        {
            return "admin";
        }

        return method == HttpMethod.Get || Regex.IsMatch(path, "/(plan|what-if)$") ? "viewer editor admin" : "editor admin";
    }

    private static string RolesOfPage(string path)
    {
        if (Regex.IsMatch(path, "/(purge|erase|keys|webhooks)$"))
        {
            return "admin";
        }

        return Actions.All.Any(action => path.EndsWith($"/{action.Verb}", StringComparison.Ordinal))
            ? "editor admin"
            : "viewer editor admin";
    }
}
