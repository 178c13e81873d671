using System.Text.Json.Serialization;

namespace Longview.Server.Access;

[JsonConverter(typeof(JsonStringEnumConverter<Role>))]
public enum Role
{
    /// <summary>Asks for assignments and reports outcomes. It sees neither estimates nor seeds.</summary>
    Client,

    /// <summary>Reads everything about experiments, and changes nothing.</summary>
    Viewer,

    Admin,

    /// <summary>Meant to be public. It gets its own answers, and sends the events that definitions open to it.</summary>
    Browser,

    /// <summary>Creates and operates experiments. It cannot purge, erase, rebuild, export ids, or manage keys and webhooks.</summary>
    Editor,
}

/// <param name="Hash">The SHA-256 of the key, in hex. Keys are 256 random bits, so a slow hash would add nothing.</param>
public sealed record AccessKey(string Name, Role Role, string Hash, DateTimeOffset CreatedAt, DateTimeOffset? RevokedAt = null)
{
    internal bool MayActAs(Role role) =>
        Role switch
        {
            Role.Admin => true,
            Role.Editor => role != Role.Admin,
            _ => role == Role,
        };
}
