using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <param name="Url">Its host must be among those of <c>serve --webhook-hosts</c>.</param>
/// <param name="Kinds">Any of <c>alert</c>, <c>commitment-near</c>, <c>committed</c> and <c>operated</c>; by default all.</param>
public sealed record WebhookRequest(string Url, IReadOnlyList<string>? Kinds = null);

public sealed record WebhookState(string Id, string Url, IReadOnlyList<string> Kinds, DateTimeOffset CreatedAt)
{
    /// <summary>For checking signatures, by the Standard Webhooks spec. It is shown once, when the webhook is made.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Secret { get; init; }

    /// <summary>Messages that are still to be delivered.</summary>
    public long Pending { get; init; }

    /// <summary>Those of them that have been tried in vain.</summary>
    public long Failing { get; init; }

    /// <summary>Messages that were given up.</summary>
    public long Failed { get; init; }

    /// <summary>Its receiver answered 410, so it gets no more messages.</summary>
    public bool Disabled { get; init; }

    /// <summary>Why the latest message that is failing or failed was not taken.</summary>
    public string? LastError { get; init; }
}

public sealed record WebhookList(IReadOnlyList<WebhookState> Webhooks);
