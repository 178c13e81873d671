using System.Xml.Linq;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.Repositories;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>The keys that protect a sign-in on its way through the provider. All nodes share them, since any may see it return.</summary>
internal sealed class ProtectionKeys(NpgsqlDataSource database) : IXmlRepository
{
    public const string Definition = "create table longview.protection_keys (name text primary key, xml text not null)";

    public IReadOnlyCollection<XElement> GetAllElements()
    {
        using var select = database.CreateCommand("select array(select xml from longview.protection_keys)");
        return Array.ConvertAll((string[])select.ExecuteScalar()!, XElement.Parse);
    }

    public void StoreElement(XElement element, string friendlyName)
    {
        using var insert = database.CreateBatch();
        insert.BatchCommands.Add(
            Sql.Command("insert into longview.protection_keys values ($1, $2)", friendlyName, element.ToString())
        );
        insert.ExecuteNonQuery();
    }

    /// <summary>Nodes that start together take turns, or each would make a first key that the others do not know.</summary>
    public async Task EnsureFirstAsync(IDataProtectionProvider protection, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await connection.RunAsync(Sql.Lock(LockKind.Schema, nameof(ProtectionKeys)), cancel);
        protection.CreateProtector(nameof(ProtectionKeys)).Protect([]);
    }
}
