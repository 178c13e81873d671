using System.Text.Json;

namespace Longview.Cli.Import;

/// <summary>What an experiment's log already says about the rows of a file.</summary>
internal sealed class LogFacts
{
    private readonly Dictionary<string, string?> _arms = [];
    private readonly HashSet<string> _formerIds = [];

    /// <summary>It reads the log only if a row has an arm or a made-up id.</summary>
    public static async Task<LogFacts> ReadAsync(
        PlatformApi api,
        string experiment,
        List<OutcomeRow> rows,
        CancellationToken cancel
    )
    {
        var facts = new LogFacts();
        foreach (var row in rows)
        {
            if (row.Outcome is { } outcome && (row.Arm is not null || row.IsCopy))
            {
                facts._arms[outcome.Unit] = null;
            }
        }

        if (facts._arms.Count == 0 && rows.TrueForAll(row => row.FormerId is null))
        {
            return facts;
        }

        using var response = await api.SendAsync(HttpMethod.Get, $"{experiment}/log", null, cancel);
        using var log = new StreamReader(await response.Content.ReadAsStreamAsync(cancel));
        try
        {
            while (await log.ReadLineAsync(cancel) is { } line)
            {
                facts.Observe(line);
            }
        }
        catch (Exception error) when (error is IOException or JsonException)
        {
            throw new CommandException($"Reading the log broke off, so nothing was sent: {error.Message}");
        }

        return facts;
    }

    /// <summary>Null if the unit is not enrolled.</summary>
    public string? ArmOf(string unit) => _arms.GetValueOrDefault(unit);

    public bool HasFormerId(OutcomeRow row) => row.FormerId is not null && _formerIds.Contains(row.FormerId);

    private void Observe(string line)
    {
        if (_arms.Count == 0 && !line.Contains(MadeUpIds.FormerPrefix, StringComparison.Ordinal))
        {
            return;
        }

        using var record = JsonDocument.Parse(line);
        string Text(string member) => record.RootElement.TryGetProperty(member, out var value) ? value.ToString() : "";
        if (Text("type") == "assigned" && _arms.ContainsKey(Text("unit")))
        {
            _arms[Text("unit")] = Text("arm");
        }

        if (Text("id").StartsWith(MadeUpIds.FormerPrefix, StringComparison.Ordinal))
        {
            _formerIds.Add(Text("id"));
        }
    }
}
