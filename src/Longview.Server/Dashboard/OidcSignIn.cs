using System.Security.Claims;
using Longview.Core;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Storage;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;
using Microsoft.AspNetCore.WebUtilities;

namespace Longview.Server.Dashboard;

/// <summary>Signs people in through OpenID Connect. ASP.NET's handler does the protocol, and the result is an ordinary session.</summary>
internal static partial class OidcSignIn
{
    public const string StartPath = "/sign-in/oidc";

    public static void AddOidc(this IServiceCollection services, OidcOptions given)
    {
        services.AddSingleton(given).AddSingleton<ProtectionKeys>().AddDataProtection().SetApplicationName("longview");
        services.AddOptions<KeyManagementOptions>().Configure<ProtectionKeys>((keys, stored) => keys.XmlRepository = stored);

        // The handler insists on a scheme to sign in to. It is never reached.
        services.AddAuthentication().AddCookie().AddOpenIdConnect(oidc => Configure(oidc, given));
    }

    public static async Task<IResult> StartAsync(string? next, bool? again, HttpContext http, ILogger<OidcOptions> logger)
    {
        try
        {
            var challenge = new OpenIdConnectChallengeProperties
            {
                RedirectUri = next ?? "/",
                Prompt = again == true ? "login" : null,
            };
            await http.ChallengeAsync(OpenIdConnectDefaults.AuthenticationScheme, challenge);
            return Results.Empty;
        }
        catch (Exception error) when (error is not OperationCanceledException || !http.RequestAborted.IsCancellationRequested)
        {
            LogFailure(logger, error.GetBaseException().Message);
            return SignInRoutes.Refuse(
                http,
                next,
                "The sign-in provider cannot be used just now. The server's log says why. Keys still work."
            );
        }
    }

    private static void Configure(OpenIdConnectOptions oidc, OidcOptions given)
    {
        oidc.SignInScheme = "Cookies";
        oidc.Authority = given.Issuer.AbsoluteUri;
        oidc.RequireHttpsMetadata = !given.Issuer.IsLoopback;
        oidc.ClientId = given.ClientId;
        oidc.ClientSecret = given.ClientSecret;
        oidc.CallbackPath = "/sign-in/callback";
        oidc.ResponseType = "code";
        oidc.MapInboundClaims = false;
        oidc.SaveTokens = true;
        oidc.GetClaimsFromUserInfoEndpoint = true;
        oidc.BackchannelTimeout = TimeSpan.FromSeconds(15);
        foreach (var scope in given.Scopes.Prepend("email"))
        {
            oidc.Scope.Add(scope);
        }

        foreach (
            var claim in new HashSet<string>
            {
                given.RoleClaim,
                $"{given.RoleClaim}_verified",
                "preferred_username",
                "email_verified",
            }
        )
        {
            oidc.ClaimActions.MapJsonKey(claim, claim);
        }

        // The way back is a plain link, so the cookies need not be sent across sites, and work without TLS too.
        oidc.ResponseMode = "query";
        foreach (var cookie in (CookieBuilder[])[oidc.CorrelationCookie, oidc.NonceCookie])
        {
            cookie.SameSite = SameSiteMode.Lax;
            cookie.SecurePolicy = CookieSecurePolicy.SameAsRequest;
        }

        oidc.Events.OnTicketReceived = async ticket =>
        {
            ticket.HandleResponse();
            await (await EnterAsync(ticket, given)).ExecuteAsync(ticket.HttpContext);
        };
        oidc.Events.OnRemoteFailure = failure =>
        {
            failure.HandleResponse();
            LogFailure(
                failure.HttpContext.RequestServices.GetRequiredService<ILogger<OidcOptions>>(),
                Wording.Printable($"{failure.Failure?.Message}")
            );
            return SignInRoutes
                .Refuse(failure.HttpContext, null, "The sign-in was refused, or took too long. Try again.")
                .ExecuteAsync(failure.HttpContext);
        };
    }

    private static async Task<IResult> EnterAsync(TicketReceivedContext ticket, OidcOptions given)
    {
        var (http, person) = (ticket.HttpContext, ticket.Principal!);
        var signOutUrl = await SignOutUrlAsync(ticket);
        if (IsUnverified(person, given.RoleClaim))
        {
            return SignInRoutes.Refuse(
                http,
                null,
                $"{NameOf(person)} has no role here: the provider has not verified their {Wording.Quote(given.RoleClaim)}.",
                signOutUrl
            );
        }

        var claimed = person.FindAll(given.RoleClaim).Select(claim => claim.Value).ToHashSet();
        if (given.RoleOf(claimed) is not { } role)
        {
            return SignInRoutes.Refuse(
                http,
                null,
                $"{NameOf(person)} has no role here. Ask for one in the claim {Wording.Quote(given.RoleClaim)}.",
                signOutUrl
            );
        }

        var token = await http
            .RequestServices.GetRequiredService<Sessions>()
            .BeginForPersonAsync(NameOf(person), role, signOutUrl, http.RequestAborted);
        return SignInRoutes.Enter(http, token, ticket.ReturnUri);
    }

    // It names no page to come back to, since a provider refuses one that was not registered with it.
    private static async Task<string?> SignOutUrlAsync(TicketReceivedContext ticket)
    {
        var oidc = (OpenIdConnectOptions)ticket.Options;
        var provider = await oidc.ConfigurationManager!.GetConfigurationAsync(ticket.HttpContext.RequestAborted);
        if (!Uri.TryCreate(provider.EndSessionEndpoint, UriKind.Absolute, out var page) || page.Scheme is not ("https" or "http"))
        {
            return null;
        }

        var query = new Dictionary<string, string?>
        {
            ["client_id"] = oidc.ClientId,
            ["id_token_hint"] = ticket.Properties?.GetTokenValue("id_token"),
        };
        return QueryHelpers.AddQueryString(page.AbsoluteUri, query);
    }

    // Anyone can type an address or a phone number into their own account.
    private static bool IsUnverified(ClaimsPrincipal person, string claim) =>
        person.FindAll($"{claim}_verified").Any(mark => mark.Value.Equals("false", StringComparison.OrdinalIgnoreCase));

    // It has an "@" or a space, which no key's name has, so no one can pass for a key in the log.
    private static string NameOf(ClaimsPrincipal person)
    {
        var email = IsUnverified(person, "email") ? null : person.FindFirstValue("email");
        var label = Wording.Shorten(
            person.FindFirstValue("preferred_username") ?? person.FindFirstValue("name") ?? "someone",
            80
        );
        var name = email?.Contains('@') == true ? email : $"{label} ({person.FindFirstValue("sub")})";
        return Wording.Shorten(Wording.Printable(name), Limits.NameLength - 3);
    }

    [LoggerMessage(LogLevel.Warning, "A sign-in through OpenID Connect failed: {Cause}")]
    private static partial void LogFailure(ILogger logger, string cause);
}
