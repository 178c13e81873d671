using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Longview.Core.Audit;

namespace Longview.Tests;

internal static class LogText
{
    /// <summary>Numbers the lines and chains their hashes again, as a forger or another release would. Empty lines go.</summary>
    public static string[] Rehash(IEnumerable<string> lines)
    {
        var (hash, rehashed) = ("", new List<string>());
        foreach (var line in lines.Where(line => line.Length > 0))
        {
            var body = Regex.Replace(line[..^75], "^{\"seq\":[0-9]+", $"{{\"seq\":{rehashed.Count + 1}");
            hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(hash + body)));
            rehashed.Add($"{body},\"hash\":\"{hash}\"}}");
        }

        return [.. rehashed];
    }

    public static LogCheck Check(string log)
    {
        var check = new LogCheck();
        check.ReadAsync(new MemoryStream(Encoding.UTF8.GetBytes(log)), default).GetAwaiter().GetResult();
        return check;
    }
}
