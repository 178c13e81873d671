using System.Text.RegularExpressions;

namespace Longview.Server.Http;

/// <summary>
/// Takes the scheme, host and path prefix that the caller used from a proxy's X-Forwarded headers. They shape only that
/// caller's own links, so they need no list of trusted proxies.
/// </summary>
internal static partial class Forwarding
{
    public static Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        var request = http.Request;
        if (Outermost(request, "X-Forwarded-Proto")?.ToLowerInvariant() is var scheme and ("http" or "https"))
        {
            request.Scheme = scheme;
        }

        if (Outermost(request, "X-Forwarded-Host") is { } host && PlainHost().IsMatch(host))
        {
            request.Host = new(host);
        }

        if (Outermost(request, "X-Forwarded-Prefix")?.TrimEnd('/') is { } prefix && PlainPath().IsMatch(prefix))
        {
            request.PathBase = prefix;
            http.Response.OnStarting(() => PrefixLocation(http.Response, prefix));
        }

        return next(http);
    }

    /// <summary>Puts the prefix before every link of a page that starts at the root. Users' text has its quotes escaped, so none is changed.</summary>
    public static string PrefixLinks(string markup, HttpRequest request) =>
        request.PathBase.HasValue ? RootedLink().Replace(markup, link => link.Value + request.PathBase.Value) : markup;

    // Each proxy on the way adds its own value after those that it was given.
    private static string? Outermost(HttpRequest request, string header) =>
        request.Headers.TryGetValue(header, out var values) ? values.ToString().Split(',')[0].Trim() : null;

    private static Task PrefixLocation(HttpResponse response, string prefix)
    {
        if (response.Headers.Location.ToString() is ['/', ..] location)
        {
            response.Headers.Location = prefix + location;
        }

        return Task.CompletedTask;
    }

    [GeneratedRegex(@"^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:]+\])(:[0-9]{1,5})?$")]
    private static partial Regex PlainHost();

    [GeneratedRegex("^(/[A-Za-z0-9._~-]+)+$")]
    private static partial Regex PlainPath();

    [GeneratedRegex(@" (href|src|action)=""(?=/)")]
    private static partial Regex RootedLink();
}
