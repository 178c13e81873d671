using System.Text.RegularExpressions;
using Longview.Cli.Postgres;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Longview.Platform.Tests;

/// <summary>Two real nodes, and a real provider. Each sign-in starts on one node and returns to the other.</summary>
public sealed class OidcTests(TestPostgres postgres, TestBrowser browser) : IClassFixture<TestBrowser>
{
    [Fact]
    public async Task People_get_their_roles_from_a_claim_and_the_log_names_who_acted()
    {
        string[] urls = [$"http://127.0.0.1:{PrivatePostgres.FreePort()}", $"http://127.0.0.1:{PrivatePostgres.FreePort()}"];
        await using var provider = new ChildProcess("node", [Path.Combine(Sample.Root, "tests", "node", "oidc.js"), .. urls]);
        var front = await provider.UrlAsync();
        var settings = await SettingsAsync(provider);
        var options = "--oidc-client-id longview --oidc-scopes groups --oidc-role-claim groups --oidc-admins ops".Split(' ');
        await using var first = ChildProcess.Longview(["serve", "--urls", urls[0], .. options], settings);
        await using var second = ChildProcess.Longview(["serve", "--urls", urls[1], .. options], settings);
        await Task.WhenAll(first.UrlAsync(), second.UrlAsync());
        var api = new Api(urls[1]);
        var id = await api.CreateAsync();

        var admin = await SignInAsync(front, $"/experiments/{id}/pause", "operator.ops");
        await admin.GetByLabel("Reason").FillAsync("why");
        await admin.Locator("main button").ClickAsync();

        await Expect(admin.Locator(".history")).ToContainTextAsync("Paused by operator@shop.example");
        Assert.Equal("operator@shop.example", (string?)Assert.Single(await api.VerifiedLogAsync(id, "paused"))["by"]);
        await Expect((await SignInAsync(front, $"/experiments/{id}/resume", "analyst.viewer")).Locator("h1"))
            .ToHaveTextAsync("Not allowed");
        await Expect((await SignInAsync(front, $"/experiments/{id}/resume", "manager.editor")).Locator("h1"))
            .ToContainTextAsync("Resume");
        var guest = await SignInAsync(front, "/", "guest.admin");
        await Expect(guest.GetByRole(AriaRole.Alert)).ToContainTextAsync("has no role here");
        await guest.GetByText("Use another account").ClickAsync();
        await Expect(guest.Locator("[name=login]")).ToBeVisibleAsync();

        await admin.GetByText("Sign out").ClickAsync();
        await admin.GetByText("Yes, sign me out").ClickAsync();
        await Expect(admin.GetByText("Sign-out Success").Last).ToBeVisibleAsync();
        await admin.GotoAsync(front);
        await admin.GetByText("Use your company account").ClickAsync();
        await Expect(admin.Locator("[name=login]")).ToBeVisibleAsync();
        Assert.Equal(401, (await api.GetAsync("/sign-in/callback?code=made-up&state=made-up")).Status);
    }

    [Fact]
    public async Task An_address_that_is_marked_unverified_gives_no_role()
    {
        var url = $"http://127.0.0.1:{PrivatePostgres.FreePort()}";
        await using var provider = new ChildProcess("node", [Path.Combine(Sample.Root, "tests", "node", "oidc.js"), url, url]);
        var front = await provider.UrlAsync();
        var options = "--oidc-client-id longview --oidc-role-claim email --oidc-admins owner@shop.example".Split(' ');
        await using var node = ChildProcess.Longview(["serve", "--urls", url, .. options], await SettingsAsync(provider));
        await node.UrlAsync();

        await Expect((await SignInAsync(front, "/new", "owner.unverified")).GetByRole(AriaRole.Alert))
            .ToContainTextAsync("has not verified");
        await Expect((await SignInAsync(front, "/new", "owner.staff")).Locator("h1")).ToHaveTextAsync("New experiment");
    }

    private async Task<string[]> SettingsAsync(ChildProcess provider) =>
        [
            $"LONGVIEW_POSTGRES={await postgres.CreateDatabaseAsync()}",
            $"LONGVIEW_OIDC_ISSUER={Regex.Match(provider.Output, @"issuer (\S+)").Groups[1].Value}",
            "LONGVIEW_OIDC_CLIENT_SECRET=test-secret",
            "no_proxy=127.0.0.1",
        ];

    private async Task<IPage> SignInAsync(string front, string path, string login)
    {
        var page = await browser.OpenAsync(front, faults: []);
        await page.GotoAsync(path);
        await page.GetByText("Use your company account").ClickAsync();
        await page.Locator("[name=login]").FillAsync(login);
        await page.Locator("[name=password]").FillAsync("any");
        await page.Keyboard.PressAsync("Enter");
        await page.GetByRole(AriaRole.Button, new() { Name = "Continue" }).ClickAsync();
        return page;
    }
}
