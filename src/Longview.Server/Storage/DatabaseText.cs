using System.Text;
using Longview.Core.Input;
using Longview.Server.Refusals;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>What text the database can hold. Logs are ASCII, but a unit's id is stored as it is.</summary>
internal sealed partial class DatabaseText(NpgsqlDataSource database, ILogger<DatabaseText> logger)
{
    private string _name = "UTF8";

    /// <summary>Null if everything is taken to fit.</summary>
    private Encoding? _narrow;

    /// <summary>Call it before any table is made.</summary>
    /// <exception cref="CannotStartException">The database is not in UTF-8, and holds no experiment yet.</exception>
    public async Task CheckAsync(CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        _name = (string)(await connection.RunAsync(Sql.Command("show server_encoding"), cancel))!;
        if (_name == "UTF8")
        {
            return;
        }

        var hasData =
            await connection.RunAsync(Sql.Command("select to_regclass('longview.mt_streams') is not null"), cancel) is true
            && await connection.RunAsync(Sql.Command("select exists (select from longview.mt_streams)"), cancel) is true;
        if (!hasData)
        {
            throw new CannotStartException(
                $"The database's encoding is {_name}, which cannot hold every unit's id. Give Longview one in UTF8: "
                    + "create database NAME encoding 'UTF8' template template0."
            );
        }

        LogNarrow(_name);
        _narrow = Find(_name);
    }

    /// <summary>Null if the unit can be stored.</summary>
    public InvalidInputException? RefusalOf(string unit)
    {
        if (_narrow is null || _narrow.GetString(_narrow.GetBytes(unit)) == unit)
        {
            return null;
        }

        return new("unit", $"{Wording.Quote(unit)} has a character that this database's encoding, {_name}, cannot hold.");
    }

    public string Storable(string unit) => RefusalOf(unit) is { } refusal ? throw refusal : unit;

    private static Encoding? Find(string postgresName)
    {
        if (postgresName == "LATIN1")
        {
            return Encoding.Latin1;
        }

        var name = postgresName
            .Replace("WIN", "windows-", StringComparison.Ordinal)
            .Replace("KOI8", "koi8-", StringComparison.Ordinal);
        return CodePagesEncodingProvider.Instance.GetEncoding(name.Replace('_', '-'));
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The database's encoding is {Name}. Units whose ids it cannot hold are refused. Dump it, and restore it into one in UTF8"
    )]
    private partial void LogNarrow(string name);
}
