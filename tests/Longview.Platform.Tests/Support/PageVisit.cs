using System.Text.RegularExpressions;

namespace Longview.Platform.Tests.Support;

/// <summary>A visitor of the dashboard with no browser: a cookie, and the token that forms need.</summary>
internal sealed class PageVisit(string url) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(url) };
    private string _token = "";

    public static async Task<PageVisit> SignInAsync(string url, string key)
    {
        var visit = new PageVisit(url);
        var overview = await visit.PostAsync("/sign-in", ("key", key));
        visit._token = Regex.Match(overview.Text, "name=\"token\" value=\"(\\w+)").Groups[1].Value;
        return visit;
    }

    public async Task<Reply> GetAsync(string path) => await ReplyOfAsync(await _http.GetAsync(path));

    public async Task<Reply> PostAsync(string path, params (string Name, string Value)[] fields)
    {
        using var form = new FormUrlEncodedContent([
            new("token", _token),
            .. fields.Select(field => KeyValuePair.Create(field.Name, field.Value)),
        ]);
        return await ReplyOfAsync(await _http.PostAsync(path, form));
    }

    /// <summary>False if the visitor is refused, or sent to sign in.</summary>
    public async Task<bool> IsAdmittedAsync(HttpMethod method, string path)
    {
        var reply = method == HttpMethod.Post ? await PostAsync(path) : await GetAsync(path);
        return reply.Status != 403 && reply.Response.RequestMessage!.RequestUri!.AbsolutePath != "/sign-in";
    }

    public void Dispose() => _http.Dispose();

    private static async Task<Reply> ReplyOfAsync(HttpResponseMessage response) =>
        new((int)response.StatusCode, await response.Content.ReadAsStringAsync(), response);
}
