using System.Text.RegularExpressions;
using Longview.Core.Input;
using Npgsql;

namespace Longview.Cli.Hosting;

/// <summary>PostgreSQL's own connection URIs, which may have several hosts, or a socket's folder, and so are no URLs.</summary>
internal static partial class LibpqUri
{
    /// <summary>libpq's names, where Npgsql's are not the same with spaces for underscores.</summary>
    private static readonly Dictionary<string, string> Keywords = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["connect_timeout"] = "Timeout",
        ["fallback_application_name"] = "Application Name",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslnegotiation"] = "SSL Negotiation",
        ["krbsrvname"] = "Kerberos Service Name",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
    };

    public static bool IsOne(string text) => Shape().IsMatch(text.Trim());

    public static NpgsqlConnectionStringBuilder Read(string text)
    {
        var parts = Shape().Match(text.Trim()).Groups;
        var given = new Dictionary<string, string>();
        foreach (var name in ((string[])["user", "password", "dbname"]).Where(name => parts[name].Length > 0))
        {
            given[name] = Uri.UnescapeDataString(parts[name].Value);
        }

        foreach (var pair in parts["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (pair.Split('=', 2) is not [var name, var value])
            {
                throw ConnectionStrings.Malformed();
            }

            // Tools that build URLs write the spaces in options as plus signs.
            given[Uri.UnescapeDataString(name)] = Uri.UnescapeDataString(name == "options" ? value.Replace('+', ' ') : value);
        }

        var settings = new NpgsqlConnectionStringBuilder();
        SetHosts(settings, parts["hosts"].Value, given);
        foreach (var (name, value) in given)
        {
            Apply(settings, name, value);
        }

        // With a root certificate, libpq checks the chain even under "require".
        if (settings is { SslMode: SslMode.Require, RootCertificate: not null })
        {
            settings.SslMode = SslMode.VerifyCA;
        }

        if (given.GetValueOrDefault("sslrootcert") == "system")
        {
            settings.SslMode = SslMode.VerifyFull;
        }

        return settings;
    }

    private static void SetHosts(NpgsqlConnectionStringBuilder settings, string authority, Dictionary<string, string> given)
    {
        var named = authority.Split(',').Select(host => HostAndPort().Match(host)).ToList();
        if (!named.TrueForAll(host => host.Success))
        {
            throw ConnectionStrings.Malformed();
        }

        string[] hosts = [.. named.Select(host => Uri.UnescapeDataString(host.Groups["host"].Value.Trim('[', ']')))];
        string[] ports = [.. named.Select(host => host.Groups["port"].Value)];
        hosts = given.Remove("host", out var hostList) ? hostList.Split(',') : hosts;
        ports = given.Remove("port", out var portList) ? portList.Split(',') : ports;
        if (ports.Length != 1 && ports.Length != hosts.Length)
        {
            throw new InvalidInputException("--postgres", "needs one port, or one for each host.");
        }

        var addresses = hosts
            .Select((host, i) => (Host: OrLocalSocket(host), Port: ReadPort(ports[ports.Length == 1 ? 0 : i])))
            .ToList();
        if (addresses is [var only])
        {
            (settings.Host, settings.Port) = only;
            return;
        }

        settings.Host = string.Join(
            ',',
            addresses.Select(each => each.Host.Contains(':') ? $"[{each.Host}]:{each.Port}" : $"{each.Host}:{each.Port}")
        );
    }

    private static string OrLocalSocket(string host)
    {
        const string Usual = "/var/run/postgresql";
        if (host.Length > 0)
        {
            return host;
        }

        return Directory.Exists(Usual) ? Usual : "/tmp";
    }

    private static int ReadPort(string port)
    {
        if (port.Length == 0)
        {
            return NpgsqlConnection.DefaultPort;
        }

        return ushort.TryParse(port, out var number) && number > 0 ? number : throw ConnectionStrings.BadValue("port");
    }

    private static void Apply(NpgsqlConnectionStringBuilder settings, string name, string value)
    {
        switch (name, value)
        {
            // A node always looks for the primary.
            case ("target_session_attrs", "any" or "read-write" or "primary" or "prefer-standby"):
            case ("sslrootcert", "system"):
            case ("gssencmode", "disable" or "prefer"):
            case ("client_encoding", _):
                break;
            case ("target_session_attrs" or "gssencmode", _):
                throw ConnectionStrings.BadValue(name);
            case ("keepalives", _):
                settings.TcpKeepAlive = value != "0";
                break;
            case ("load_balance_hosts", "random" or "disable"):
                settings.LoadBalanceHosts = value == "random";
                break;
            case ("sslmode", _):
                ConnectionStrings.Set(settings, "SSL Mode", value.Replace("-", "", StringComparison.Ordinal), name);
                break;
            default:
                ConnectionStrings.Set(settings, Keywords.GetValueOrDefault(name) ?? name.Replace('_', ' '), value, name);
                break;
        }
    }

    [GeneratedRegex(
        @"^postgres(ql)?://((?<user>[^:@/?]*)(:(?<password>[^/]*))?@)?(?<hosts>[^/?]*)(/(?<dbname>[^?]*))?(\?(?<query>.*))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Shape();

    [GeneratedRegex(@"^(?<host>\[[^\]]+\]|[^:\[\]]*)(:(?<port>[0-9]*))?$")]
    private static partial Regex HostAndPort();
}
