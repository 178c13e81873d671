using Longview.Contracts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Health;

/// <summary>Faults that leave a node ready, mostly because every node has them: dropping one from a load balancer would not help.</summary>
internal static class PlatformAlerts
{
    public const double MostLagSeconds = 30;

    public static IEnumerable<Alert> Find(PlatformHealth health)
    {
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
