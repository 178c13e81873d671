namespace Longview.Server.Access;

/// <summary>An OpenID Connect provider through which people sign in. A class and no record, so that its secret is never printed.</summary>
public sealed class OidcOptions
{
    public required Uri Issuer { get; init; }

    public required string ClientId { get; init; }

    /// <summary>Null for a public client, which PKCE alone protects.</summary>
    public string? ClientSecret { get; init; }

    /// <summary>Asked for beside openid, profile and email.</summary>
    public IReadOnlyList<string> Scopes { get; init; } = [];

    public string RoleClaim { get; init; } = "roles";

    /// <summary>The values of that claim which make an admin.</summary>
    public IReadOnlyList<string> Admins { get; init; } = ["admin"];

    public IReadOnlyList<string> Editors { get; init; } = ["editor"];

    public IReadOnlyList<string> Viewers { get; init; } = ["viewer"];

    /// <summary>The highest role that these values of the claim give; null for none.</summary>
    internal Role? RoleOf(IReadOnlySet<string> claimed)
    {
        if (claimed.Overlaps(Admins))
        {
            return Role.Admin;
        }

        if (claimed.Overlaps(Editors))
        {
            return Role.Editor;
        }

        return claimed.Overlaps(Viewers) ? Role.Viewer : null;
    }
}
