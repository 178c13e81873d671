using System.Web;
using Longview.Core.Input;
using Npgsql;

namespace Longview.Cli.Hosting;

internal static class ConnectionStrings
{
    /// <summary>Takes Npgsql's own form, or the URI that hosted databases hand out. A refusal never repeats the password.</summary>
    public static string ForNpgsql(string given)
    {
        try
        {
            var settings =
                Uri.TryCreate(given, UriKind.Absolute, out var uri) && uri.Scheme is "postgres" or "postgresql"
                    ? FromUri(uri)
                    : new(given);
            return settings.Host is { Length: > 0 } ? settings.ConnectionString : throw new FormatException();
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException)
        {
            throw new InvalidInputException(
                "--postgres",
                "must be like \"Host=HOST;Username=USER;Password=PASSWORD;Database=NAME\" or postgres://USER:PASSWORD@HOST/NAME, with settings that Npgsql knows."
            );
        }
    }

    public static Uri ForRabbitMq(string given) =>
        Uri.TryCreate(given, UriKind.Absolute, out var uri) && uri.Scheme is "amqp" or "amqps" && uri.Segments.Length <= 2
            ? uri
            : throw new InvalidInputException("--rabbitmq", "must be like amqp://USER:PASSWORD@HOST:5672/VHOST.");

    private static NpgsqlConnectionStringBuilder FromUri(Uri uri)
    {
        var user = Array.ConvertAll(uri.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = uri.IdnHost,
            Port = uri.Port > 0 ? uri.Port : NpgsqlConnection.DefaultPort,
            Username = user[0],
            Password = user.ElementAtOrDefault(1),
            Database = Uri.UnescapeDataString(uri.AbsolutePath.TrimStart('/')),
        };
        var query = HttpUtility.ParseQueryString(uri.Query);
        foreach (var key in query.AllKeys.OfType<string>())
        {
            settings[key.Replace('_', ' ')] =
                key == "sslmode" ? query[key]?.Replace("-", "", StringComparison.Ordinal) : query[key];
        }

        return settings;
    }
}
