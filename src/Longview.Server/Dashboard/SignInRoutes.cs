using System.Security.Cryptography;
using System.Text;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Refusals;

namespace Longview.Server.Dashboard;

/// <summary>Who may see and do what on the dashboard.</summary>
internal static class SignInRoutes
{
    public const string Path = "/sign-in";

    private const string Cookie = "longview";

    public static void MapSignIn(this RouteGroupBuilder pages)
    {
        pages.MapGet(Path, ShowAsync);
        pages.MapPost(Path, SignInAsync);
        pages.MapPost("/sign-out", SignOutAsync).ForRole(Role.Viewer);
    }

    /// <summary>Needs a session of the role and, for a POST, the session's form token.</summary>
    public static TBuilder ForRole<TBuilder>(this TBuilder route, Role role)
        where TBuilder : IEndpointConventionBuilder =>
        route.AddEndpointFilter(
            async (call, next) =>
            {
                var http = call.HttpContext;
                var (token, isPost) = (http.Request.Cookies[Cookie], HttpMethods.IsPost(http.Request.Method));
                if (
                    await http.RequestServices.GetRequiredService<Sessions>().FindAsync(token, http.RequestAborted) is not { } key
                )
                {
                    return Results.Redirect(
                        isPost || http.Request.Path == "/" ? Path : $"{Path}?next={Uri.EscapeDataString(http.Request.Path)}"
                    );
                }

                var visitor = new Visitor(key.Name, key.Role == Role.Admin, Sessions.FormToken(token!))
                {
                    MayEdit = key.MayActAs(Role.Editor),
                };
                http.Features.Set(visitor);
                if (!key.MayActAs(role))
                {
                    return Forbid($"This needs the role {role.Name()}, and you have the role {key.Role.Name()}.");
                }

                if (isPost && !await IsOwnFormAsync(http, visitor))
                {
                    return Forbid(
                        "The form did not come from this dashboard, or is from an earlier sign-in. Load the page again."
                    );
                }

                return await next(call);
            }
        );

    /// <summary>On a route that needs a role.</summary>
    public static Visitor Visitor(this HttpContext http) => http.Features.Get<Visitor>()!;

    public static async Task<IFormCollection> ReadFormAsync(HttpContext http)
    {
        try
        {
            return http.Request.HasFormContentType
                ? await http.Request.ReadFormAsync(new() { ValueCountLimit = 8192 }, http.RequestAborted)
                : FormCollection.Empty;
        }
        catch (InvalidDataException error)
        {
            throw new BadHttpRequestException($"The form cannot be read: {error.Message}");
        }
    }

    private static async Task<IResult> ShowAsync(string? ticket, string? next, HttpContext http, Sessions sessions)
    {
        if (ticket is null)
        {
            return new Html<SignInPage>(new SignInModel(next, null, HasProvider(http)));
        }

        return await sessions.FindAsync(ticket, http.RequestAborted) is null
            ? Refuse(http, next, "This link has expired. Sign in with a key.")
            : Enter(http, ticket, next);
    }

    private static async Task<IResult> SignOutAsync(HttpContext http, Sessions sessions)
    {
        var signOutUrl = await sessions.EndAsync(http.Request.Cookies[Cookie]!, http.RequestAborted);
        http.Response.Cookies.Delete(Cookie, new() { Path = CookiePath(http) });
        if (signOutUrl is null)
        {
            return Results.Redirect(Path);
        }

        // The pages' content policy lets no form lead to another site, even by a redirect.
        http.Response.Headers["Refresh"] = $"0; url={signOutUrl}";
        return new Html<SignInPage>(new SignInModel(null, null, HasProvider: true) { SignOutUrl = signOutUrl });
    }

    private static async Task<bool> IsOwnFormAsync(HttpContext http, Visitor visitor) =>
        !IsCrossSite(http.Request) && IsSame((await ReadFormAsync(http))["token"].ToString(), visitor.FormToken);

    private static async Task<IResult> SignInAsync(HttpContext http, KeyRing keys, Sessions sessions)
    {
        var form = await ReadFormAsync(http);
        return IsCrossSite(http.Request)
            ? Forbid("The form did not come from this dashboard.")
            : await keys.FindAsync(form["key"].ToString().Trim(), http.RequestAborted) switch
            {
                null => Refuse(http, form["next"], "That key is unknown, or has been revoked."),
                { Role: Role.Client or Role.Browser } key => Refuse(
                    http,
                    form["next"],
                    $"That is a {key.Role.Name()} key, for assignments and outcomes only. Use a viewer, editor or admin key."
                ),
                var key => Enter(http, await sessions.BeginAsync(key, http.RequestAborted), form["next"]),
            };
    }

    public static IResult Enter(HttpContext http, string token, string? next)
    {
        http.Response.Cookies.Append(
            Cookie,
            token,
            new()
            {
                HttpOnly = true,
                SameSite = SameSiteMode.Lax,
                Secure = http.Request.IsHttps,
                Path = CookiePath(http),
                MaxAge = Sessions.Lifetime,
            }
        );
        var isLocal =
            next is ['/', not '/', ..]
            && next.All(character => char.IsAsciiLetterOrDigit(character) || "/-_.".Contains(character));
        return Results.Redirect(isLocal ? next! : "/");
    }

    private static bool HasProvider(HttpContext http) => http.RequestServices.GetService<OidcOptions>() is not null;

    private static string CookiePath(HttpContext http) => http.Request.PathBase.HasValue ? http.Request.PathBase.Value : "/";

    // Browsers say where a request comes from. Over plain HTTP to another machine they give only the origin.
    private static bool IsCrossSite(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is { Length: > 0 } site
            ? site is not ("same-origin" or "none")
            : request.Headers.Origin.ToString() is { Length: > 0 } origin && origin.Split("://")[^1] != request.Host.Value;

    private static bool IsSame(string given, string expected) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(given), Encoding.UTF8.GetBytes(expected));

    public static Html<SignInPage> Refuse(HttpContext http, string? next, string why, string? signOutUrl = null) =>
        new(new SignInModel(next, why, HasProvider(http)) { SignOutUrl = signOutUrl }, StatusCodes.Status401Unauthorized);

    public static Html<ErrorPage> Forbid(string why) =>
        new(Problems.Of(StatusCodes.Status403Forbidden, why), StatusCodes.Status403Forbidden);
}
