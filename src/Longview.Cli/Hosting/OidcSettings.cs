using System.CommandLine;
using Longview.Core.Input;
using Longview.Server.Access;

namespace Longview.Cli.Hosting;

/// <summary>The options of <c>serve</c> for OpenID Connect. Each may also be a variable: --oidc-issuer is LONGVIEW_OIDC_ISSUER.</summary>
internal static class OidcSettings
{
    private static readonly Option<string?> Issuer = new("--oidc-issuer")
    {
        Description = "An OpenID Connect provider through which people sign in",
    };
    private static readonly Option<string?> ClientId = new("--oidc-client-id")
    {
        Description = "Longview's id there. Its secret is LONGVIEW_OIDC_CLIENT_SECRET",
    };
    private static readonly Option<string?> Scopes = new("--oidc-scopes")
    {
        Description = "Further scopes to ask for, separated by commas",
    };
    private static readonly Option<string?> RoleClaim = new("--oidc-role-claim")
    {
        Description = "The claim that holds a person's roles [default: roles]",
    };
    private static readonly Option<string?> Admins = new("--oidc-admins")
    {
        Description = "Its values that make an admin, separated by commas [default: admin]",
    };
    private static readonly Option<string?> Editors = new("--oidc-editors")
    {
        Description = "Those that make an editor [default: editor]",
    };
    private static readonly Option<string?> Viewers = new("--oidc-viewers")
    {
        Description = "Those that make a viewer [default: viewer]",
    };

    public static Option[] All => [Issuer, ClientId, Scopes, RoleClaim, Admins, Editors, Viewers];

    /// <summary>Null if no provider is named.</summary>
    public static OidcOptions? Read(ParseResult options)
    {
        string? Given(Option<string?> option) =>
            options.GetValue(option) ?? ServeOptions.Variable($"LONGVIEW{option.Name[1..].Replace('-', '_').ToUpperInvariant()}");

        if (Given(Issuer) is null && Given(ClientId) is null)
        {
            return null;
        }

        if (
            !Uri.TryCreate(Given(Issuer), UriKind.Absolute, out var issuer)
            || issuer is not ({ Scheme: "https" } or { Scheme: "http", IsLoopback: true })
        )
        {
            throw new InvalidInputException(
                Issuer.Name,
                "must be like https://login.example. Plain HTTP is only for this machine."
            );
        }

        return new()
        {
            Issuer = issuer,
            ClientId = Given(ClientId) ?? throw new InvalidInputException(ClientId.Name, $"is required with {Issuer.Name}."),
            ClientSecret = ServeOptions.Variable("LONGVIEW_OIDC_CLIENT_SECRET"),
            Scopes = ServeOptions.List(Given(Scopes)),
            RoleClaim = Given(RoleClaim) ?? "roles",
            Admins = ServeOptions.List(Given(Admins) ?? "admin"),
            Editors = ServeOptions.List(Given(Editors) ?? "editor"),
            Viewers = ServeOptions.List(Given(Viewers) ?? "viewer"),
        };
    }
}
