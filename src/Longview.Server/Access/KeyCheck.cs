using Longview.Core.Input;
using Longview.Server.Api;

namespace Longview.Server.Access;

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

    public static async Task InvokeAsync(HttpContext http, RequestDelegate next, KeyRing keys)
    {
        if (http.GetEndpoint()?.Metadata.GetMetadata<RequiredRole>() is not { Role: var role })
        {
            await next(http);
            return;
        }

        http.Response.Headers.CacheControl = "no-store";
        var secret = SecretOf(http.Request);
        if ((secret is null ? null : await keys.FindAsync(secret, http.RequestAborted)) is not { } key)
        {
            http.Response.Headers.WWWAuthenticate = "Bearer";
            var cause = secret is null
                ? $"a key is required, as \"Authorization: Bearer KEY\" or \"{Header}: KEY\"."
                : "the key is unknown or has been revoked.";
            await Problems.WriteAsync(
                http,
                Problems.Of(StatusCodes.Status401Unauthorized, $"Authorization: {cause}", "Authorization")
            );
        }
        else if (!key.MayActAs(role))
        {
            var cause = $"this route needs the role {role.Name()}, and the key has the role {key.Role.Name()}.";
            await Problems.WriteAsync(
                http,
                Problems.Of(StatusCodes.Status403Forbidden, $"Authorization: {cause}", "Authorization")
            );
        }
        else
        {
            http.Features.Set(key);
            await next(http);
        }
    }

    private static string? SecretOf(HttpRequest request)
    {
        const string Scheme = "Bearer ";
        var authorization = request.Headers.Authorization.ToString();
        var secret = authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? authorization[Scheme.Length..]
            : request.Headers[Header].ToString();
        return secret.Trim() is { Length: > 0 } trimmed ? trimmed : null;
    }

    internal sealed record RequiredRole(Role Role);
}
