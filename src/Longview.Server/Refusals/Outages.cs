using System.Data.Common;
using System.Net.Sockets;
using Npgsql;

namespace Longview.Server.Refusals;

internal static class Outages
{
    /// <summary>Whether the database is away or too slow, as opposed to refusing what it was sent.</summary>
    public static bool IsOutage(this Exception? error) =>
        error switch
        {
            null or UnreadableLogException => false,
            PostgresException refusal => refusal.IsTransient
                || refusal.SqlState.StartsWith("57", StringComparison.Ordinal)
                || refusal.SqlState is PostgresErrorCodes.ReadOnlySqlTransaction or "25P03",
            UnavailableException or DbException or SocketException or TimeoutException => true,
            _ => error.InnerException.IsOutage(),
        };

}
