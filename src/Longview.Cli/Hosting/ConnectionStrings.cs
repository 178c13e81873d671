using System.Data.Common;
using Longview.Core.Input;
using Npgsql;

namespace Longview.Cli.Hosting;

internal static class ConnectionStrings
{
    /// <summary>Takes Npgsql's own form, or the URI that hosted databases hand out. A refusal never repeats the password.</summary>
    public static string ForNpgsql(string given)
    {
        var settings = LibpqUri.IsOne(given) ? LibpqUri.Read(given) : ReadNpgsqls(given);
        return settings.Host is { Length: > 0 } ? settings.ConnectionString : throw Malformed();
    }

    public static Uri ForRabbitMq(string given) =>
        Uri.TryCreate(given, UriKind.Absolute, out var uri) && uri.Scheme is "amqp" or "amqps" && uri.Segments.Length <= 2
            ? uri
            : throw new InvalidInputException("--rabbitmq", "must be like amqp://USER:PASSWORD@HOST:5672/VHOST.");

    /// <summary>Refuses by the setting's name, and never with its value.</summary>
    public static void Set(NpgsqlConnectionStringBuilder settings, string keyword, object? value, string nameAsGiven)
    {
        if (!settings.ContainsKey(keyword))
        {
            throw new InvalidInputException("--postgres", $"has a setting that is not known: {Wording.Quote(nameAsGiven)}.");
        }

        try
        {
            settings[keyword] = value;
        }
        catch (ArgumentException)
        {
            throw BadValue(nameAsGiven);
        }
    }

    public static InvalidInputException BadValue(string name) =>
        new("--postgres", $"has a value for {Wording.Quote(name)} that cannot be used.");

    public static InvalidInputException Malformed() =>
        new(
            "--postgres",
            "must be like \"Host=HOST;Username=USER;Password=PASSWORD;Database=NAME\" or postgres://USER:PASSWORD@HOST/NAME."
        );

    private static NpgsqlConnectionStringBuilder ReadNpgsqls(string given)
    {
        var (pairs, settings) = (new DbConnectionStringBuilder(), new NpgsqlConnectionStringBuilder());
        try
        {
            pairs.ConnectionString = given;
        }
        catch (ArgumentException)
        {
            throw Malformed();
        }

        foreach (string keyword in pairs.Keys)
        {
            // Anything else is no setting, and may be a mistyped URI with its password.
            var isName = keyword.All(character => char.IsAsciiLetter(character) || character is ' ' or '_');
            Set(settings, isName ? keyword : throw Malformed(), pairs[keyword], keyword);
        }

        return settings;
    }
}
