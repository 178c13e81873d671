using Longview.Server.Access;

namespace Longview.Server;

/// <summary>How one node runs. A class and no record, so that its secrets are never printed.</summary>
public sealed class PlatformOptions
{
    /// <summary>An Npgsql connection string.</summary>
    public required string Postgres { get; init; }

    /// <summary>Where to listen, separated by semicolons. Port 0 takes a free one.</summary>
    public required string Urls { get; init; }

    /// <summary>An amqp or amqps URI; null runs without a broker.</summary>
    public Uri? RabbitMq { get; init; }

    /// <summary>An admin key beside the stored ones.</summary>
    public string? AdminKey { get; init; }

    /// <summary>The only hosts that webhooks may call, each with or without a port.</summary>
    public IReadOnlyList<string> WebhookHosts { get; init; } = [];

    /// <summary>The origins whose pages may call with a browser key, such as https://shop.example.</summary>
    public IReadOnlyList<string> BrowserOrigins { get; init; } = [];

    /// <summary>The requests a second that this node takes with one browser key.</summary>
    public int BrowserRate { get; init; } = 1_000;

    /// <summary>Null if people sign in only with keys.</summary>
    public OidcOptions? Oidc { get; init; }

    /// <summary>For tests that move time. Null takes the time from PostgreSQL.</summary>
    public TimeProvider? Clock { get; init; }

    public LogLevel LogLevel { get; init; } = LogLevel.Warning;
}
