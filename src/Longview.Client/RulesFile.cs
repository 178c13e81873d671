using System.Text.Json;
using Longview.Contracts;
using Microsoft.Extensions.Logging;

namespace Longview.Client;

/// <summary>One experiment's last rules, on disk. A file that cannot be used is as good as none.</summary>
internal sealed partial class RulesFile(LongviewOptions options, string experimentId, ILogger logger)
{
    private readonly string? _path = options.StateFolder is { } folder
        ? Path.Combine(folder, $"{ServingRules.DigestOf($"{options.Url} {experimentId}")[..32]}.json")
        : null;

    public static LocalRules Parse(byte[] json) =>
        new(JsonSerializer.Deserialize<ServingRules>(json, LongviewClient.Json) ?? throw new JsonException());

    public LocalRules? Load()
    {
        try
        {
            return File.Exists(_path) ? Parse(File.ReadAllBytes(_path)) : null;
        }
        catch (Exception error)
        {
            LogUnusable(_path, error.Message);
            return null;
        }
    }

    /// <summary>Whole or not at all, since several processes may share the folder.</summary>
    public void Save(byte[] json)
    {
        if (_path is null)
        {
            return;
        }

        try
        {
            var draft = $"{_path}.{Guid.NewGuid():N}";
            Directory.CreateDirectory(options.StateFolder!);
            using (var file = File.Create(draft))
            {
                file.Write(json);
                file.Flush(flushToDisk: true);
            }

            File.Move(draft, _path, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            LogUnusable(_path, error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Longview's state cannot be kept in {Path}: {Cause}")]
    private partial void LogUnusable(string? path, string cause);
}
