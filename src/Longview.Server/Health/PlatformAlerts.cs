using Longview.Contracts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Health;

/// <summary>What is wrong with the platform. A fault that all nodes share leaves each ready, since dropping one would not help.</summary>
internal static class PlatformAlerts
{
    public const double MostLagSeconds = 30;

    public static bool IsClockOff(PlatformHealth health) => Math.Abs(health.ClockSkewSeconds.GetValueOrDefault()) > 5;

    /// <summary>Viewers see these, so they give only the host: the rest of a URL may be a secret.</summary>
    public static IEnumerable<Alert> OfWebhooks(IEnumerable<WebhookState> webhooks) =>
        webhooks
            .Where(webhook => webhook.Failing + webhook.Failed > 0)
            .Select(webhook => new Alert(
                "webhook-failing",
                $"The webhook {webhook.Id}, to {new Uri(webhook.Url).Host}, has {Count(webhook.Failing, "message")} failing and {Count(webhook.Failed)} given up. {webhook.LastError}"
            ));

    public static IEnumerable<Alert> Find(PlatformHealth health, bool lacksStandby, string? whyNotConsuming)
    {
        if (whyNotConsuming is not null)
        {
            yield return new(
                "consumers-stopped",
                $"This node's bus consumers are stopped, and it keeps trying: {whyNotConsuming}"
            );
        }

        if (lacksStandby)
        {
            yield return new(
                "standby-away",
                "PostgreSQL waits for a synchronous standby, and none is connected. Writes get 503."
            );
        }

        if (IsClockOff(health) && health.ClockSkewSeconds is { } skew)
        {
            yield return new(
                "clock-skew",
                $"This node's clock is {Count((long)Math.Abs(skew))} seconds {(skew > 0 ? "ahead of" : "behind")} the database's. "
                    + "Dates and windows go by the database's, so make sure that it is the one that is right."
            );
        }

        if (health.ProjectionLagSeconds is >= MostLagSeconds and var projection)
        {
            yield return new(
                "projection-behind",
                $"The projection is {Count((long)projection)} seconds behind. Decisions are unaffected, but pages will be slow."
            );
        }

        if (health.RelayLagSeconds is >= MostLagSeconds and var relay)
        {
            yield return new(
                "relay-behind",
                $"The bus is {Count((long)relay)} seconds behind the logs. Nothing is lost meanwhile."
            );
        }
    }
}
