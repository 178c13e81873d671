using System.Buffers.Text;
using System.Text;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Refusals;
using Microsoft.AspNetCore.Http.Features;

namespace Longview.Server.Api;

/// <summary>Lets a request reach a route only with a key of the role that the route names.</summary>
internal static class KeyCheck
{
    public const string Header = "X-API-Key";

    /// <summary>An admin key opens every route.</summary>
    public static TBuilder RequireRole<TBuilder>(this TBuilder route, Role role)
        where TBuilder : IEndpointConventionBuilder => route.WithMetadata(new RequiredRole(role));

    /// <summary>The key that the request was let in with.</summary>
    public static AccessKey Key(this HttpContext http) =>
        http.Features.Get<AccessKey>() ?? throw new InvalidOperationException("The route requires no key.");

    public static bool HasBrowserKey(this HttpContext http) => http.Key().Role == Role.Browser;

    public static Task InvokeAsync(HttpContext http, RequestDelegate next, KeyRing keys)
    {
        if (http.GetEndpoint()?.Metadata.GetMetadata<RequiredRole>() is not { Role: var role })
        {
            return next(http);
        }

        http.Response.Headers.CacheControl = "no-store";
        if (SecretOf(http.Request) is not { } secret)
        {
            return AdmitByBodyAsync(http, next, role, keys);
        }

        // A key is nearly always in memory, and the request then needs no state machine here.
        var finding = keys.FindAsync(secret, http.RequestAborted);
        return finding.IsCompletedSuccessfully
            ? AdmitAsync(http, next, role, finding.Result)
            : AdmitWhenFoundAsync(http, next, role, finding);
    }

    private static async Task AdmitByBodyAsync(HttpContext http, RequestDelegate next, Role role, KeyRing keys)
    {
        var hasBody = http.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody == true;
        if (TrackingBody.IsExpected(http) && hasBody && await TrackingBody.ReadKeyAsync(http) is { } secret)
        {
            await AdmitAsync(http, next, role, await keys.FindAsync(secret, http.RequestAborted));
            return;
        }

        await ChallengeAsync(http, $"a key is required, as \"Authorization: Bearer KEY\" or \"{Header}: KEY\".");
    }

    private static async Task AdmitWhenFoundAsync(HttpContext http, RequestDelegate next, Role role, ValueTask<AccessKey?> key) =>
        await AdmitAsync(http, next, role, await key);

    private static Task AdmitAsync(HttpContext http, RequestDelegate next, Role role, AccessKey? key)
    {
        if (key is null)
        {
            return ChallengeAsync(http, "the key is unknown or has been revoked.");
        }

        if (key.Role == Role.Browser && http.GetEndpoint()?.Metadata.GetMetadata<BrowserGate>() is { } gate)
        {
            if (gate.Refusal(http, key) is { } problem)
            {
                return ProblemReplies.WriteAsync(http, problem);
            }
        }
        else if (!key.MayActAs(role))
        {
            var cause = $"this route needs the role {role.Name()}, and the key has the role {key.Role.Name()}.";
            return RefuseAsync(http, StatusCodes.Status403Forbidden, cause);
        }

        http.Features.Set(key);
        return next(http);
    }

    private static Task ChallengeAsync(HttpContext http, string cause)
    {
        http.Response.Headers.WWWAuthenticate = "Bearer";
        return RefuseAsync(http, StatusCodes.Status401Unauthorized, cause);
    }

    private static Task RefuseAsync(HttpContext http, int status, string cause) =>
        ProblemReplies.WriteAsync(http, Problems.Of(status, $"Authorization: {cause}", "Authorization"));

    private static string? SecretOf(HttpRequest request)
    {
        const string Scheme = "Bearer ";
        var authorization = request.Headers.Authorization.ToString();
        var secret = authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? authorization[Scheme.Length..]
            : request.Headers[Header].ToString();
        return secret.Trim() is { Length: > 0 } trimmed ? trimmed : BasicUserOf(authorization);
    }

    private static string? BasicUserOf(string authorization)
    {
        const string Scheme = "Basic ";
        if (
            !authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            || !Base64.IsValid(authorization.AsSpan(Scheme.Length))
        )
        {
            return null;
        }

        var user = Encoding.UTF8.GetString(Convert.FromBase64String(authorization[Scheme.Length..])).Split(':')[0];
        return user.Length > 0 ? user : null;
    }

    internal sealed record RequiredRole(Role Role);
}
