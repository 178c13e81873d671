using System.Text.RegularExpressions;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>SQL whose parameters are written as <c>@name</c>. They are numbered once, where the driver would do so at every run.</summary>
internal sealed partial class NamedStatement
{
    private readonly List<string> _names;
    private readonly string _numbered;

    public NamedStatement(string sql)
    {
        _names = [.. Parameter().Matches(sql).Select(match => match.Groups[1].Value).Distinct()];
        _numbered = Parameter().Replace(sql, match => $"${_names.IndexOf(match.Groups[1].Value) + 1}");
    }

    public NpgsqlBatchCommand With(Dictionary<string, object> values) =>
        Sql.Command(_numbered, [.. _names.Select(name => values[name])]);

    [GeneratedRegex(@"@(\w+)")]
    private static partial Regex Parameter();
}
