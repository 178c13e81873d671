using System.Security.Cryptography;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Server.Outbox;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Operating;

/// <summary>The hosts that whoever runs the node lets it call. An admin's key alone cannot point it at anything else.</summary>
/// <param name="Hosts">Each a name or an address, with or without a port.</param>
internal sealed record WebhookHosts(IReadOnlyList<string> Hosts)
{
    public bool Allow(Uri url) =>
        Hosts.Intersect([url.Host, url.IdnHost, $"{url.Host}:{url.Port}"], StringComparer.OrdinalIgnoreCase).Any();

    public static string Refusal(Uri url) =>
        $"the host {Wording.Quote(url.Host)} is not among those of \"serve --webhook-hosts\".";
}

/// <summary>Adds, lists and removes webhooks.</summary>
internal sealed class Subscriptions(
    NpgsqlDataSource database,
    WebhookHosts hosts,
    Confirmations confirmations,
    TimeProvider clock
)
{
    public async Task<WebhookList> ListAsync(CancellationToken cancel) => new(await WebhookTables.ListAsync(database, cancel));

    public async Task<WebhookState> AddAsync(JsonField json, CancellationToken cancel)
    {
        var url = ReadUrl(json.Only("url", "kinds")["url"]);
        var kinds = json["kinds"].IsPresent
            ? [.. json["kinds"].Items().Select(kind => kind.OneOf(Notices.Kinds)).Distinct()]
            : Notices.Kinds;
        if (kinds.Length == 0)
        {
            throw json["kinds"].Refuse("needs at least one. Leave it out for all.");
        }

        var webhook = new WebhookState(
            $"wh_{RandomNumberGenerator.GetHexString(16, lowercase: true)}",
            url,
            kinds,
            IsoTime.Truncate(clock.GetUtcNow())
        )
        {
            Secret = $"whsec_{Convert.ToBase64String(RandomNumberGenerator.GetBytes(32))}",
        };
        await database.RunAsync(WebhookTables.Insert(webhook), cancel);
        await confirmations.RequireAllAsync(cancel);
        return webhook;
    }

    /// <summary>Its undelivered messages go with it.</summary>
    public async Task<WebhookState> RemoveAsync(string id, CancellationToken cancel)
    {
        var webhook = (await ListAsync(cancel)).Webhooks.FirstOrDefault(known => known.Id == id)
            ?? throw new NotFoundException("id", "webhook", id);
        await database.RunAsync(WebhookTables.Delete(id), cancel);
        await confirmations.RequireAllAsync(cancel);
        return webhook;
    }

    private string ReadUrl(JsonField json)
    {
        if (!Uri.TryCreate(json.Text(longest: 2000), UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw json.Refuse("must start with https:// or http://.");
        }

        if (url.UserInfo.Length > 0)
        {
            throw json.Refuse("must hold no user name or password. Check the signature instead.");
        }

        return hosts.Allow(url)
            ? new UriBuilder(url) { Host = url.IdnHost }
                .Uri
                .AbsoluteUri
            : throw json.Refuse(WebhookHosts.Refusal(url));
    }
}
