using System.Buffers;
using System.Globalization;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Simulation.Files;

namespace Longview.Server.Describing;

/// <summary>One row for each assigned unit: written when it settles, and at the end for those that never did.</summary>
/// <param name="latest">Every row is scored by it, also one that settled before an amendment.</param>
/// <param name="ids">By token. A unit that is not among them keeps the name that the log has.</param>
internal sealed class UnitCsv(TextWriter output, Design latest, IReadOnlyDictionary<string, string>? ids = null)
{
    public static readonly string[] OwnColumns =
    [
        "unit",
        "arm",
        "probability",
        "stage",
        "assigned_at",
        "settled_at",
        "reward_before",
        "reward_after",
    ];

    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("\",;\t\r\n");

    private readonly Dictionary<string, Assigned> _waiting = [];

    // They come last, so that the other columns keep their places.
    private IEnumerable<string> TraitColumns =>
        new[] { latest.Segments.Count > 0 ? "segment" : null, latest.Covariate is null ? null : "covariate" }
            .OfType<string>()
            .Select(name => latest.Metrics.Any(metric => metric.Name == name) ? $"unit.{name}" : name);

    public static string HeaderOf(Metric metric) => OwnColumns.Contains(metric.Name) ? $"metric.{metric.Name}" : metric.Name;

    /// <summary>A check that writes the row of each unit as it settles.</summary>
    public LogCheck NewCheck() =>
        new(record =>
        {
            Observe(record);
            return true;
        })
        {
            OpenShelf = ScratchFile.TryOpen,
        };

    private void Observe(LogRecord record)
    {
        switch (record)
        {
            case Created:
                WriteRow([.. OwnColumns, .. latest.Metrics.Select(HeaderOf), .. TraitColumns]);
                break;
            case Assigned assigned when assigned.Arm >= latest.Arms.Count:
                throw new IOException("an arm was added while the export began. Run it again.");
            case Assigned assigned:
                _waiting.Add(assigned.Unit, assigned);
                break;
            case UnitRecord about
                when about.Settlement(latest) is var (_, values) && _waiting.Remove(about.Unit, out var assigned):
                WriteUnit(latest, assigned, about.At, values);
                break;
        }
    }

    public void Finish()
    {
        foreach (var assigned in _waiting.Values.OrderBy(assigned => assigned.At))
        {
            WriteUnit(latest, assigned, null, null);
        }

        output.Flush();
    }

    // A leading apostrophe is how spreadsheets mark text. Quotes alone would not stop a formula.
    private static string Text(string text)
    {
        var safe = text[0] is '\t' or '\r' or '\n' or '\'' || "=+-@＝＋－＠".Contains(text.TrimStart()[0]) ? $"'{text}" : text;
        return safe.AsSpan().ContainsAny(NeedQuotes) || safe.Trim().Length < safe.Length
            ? $"\"{safe.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : safe;
    }

    private static string Number(double value) => value.ToString(CultureInfo.InvariantCulture);

    private void WriteUnit(Design design, Assigned assigned, DateTimeOffset? settledAt, double[]? values)
    {
        string[] known =
        [
            Text(ids?.GetValueOrDefault(assigned.Unit) ?? assigned.Unit),
            Text(design.Arms[assigned.Arm].Id),
            Number(assigned.Probability),
            assigned.Stage.Name(),
            IsoTime.Format(assigned.At),
        ];
        var segment = assigned.Traits?.Segment;
        List<string> last = design.IdOfSegment(segment) is { } id ? [Text(id)] : [];
        if (design.Covariate is not null)
        {
            last.Add(assigned.Traits?.Covariate is { } covariate ? Number(covariate) : "");
        }

        if (values is null || settledAt is null)
        {
            WriteRow([.. known, .. Enumerable.Repeat("", OwnColumns.Length - known.Length + design.Metrics.Count), .. last]);
            return;
        }

        var outcome = new double[values.Length];
        design.Complete(values, outcome);
        WriteRow([
            .. known,
            IsoTime.Format(settledAt.Value),
            Number(design.RewardBefore.In(segment).Of(assigned.Arm, outcome)),
            design.Portfolio is null ? Number(design.RewardAfter.In(segment).Of(assigned.Arm, outcome)) : "",
            .. values.Select((value, i) => Number(double.IsNaN(value) ? outcome[i] : value)),
            .. last,
        ]);
    }

    private void WriteRow(string[] cells) => output.Write($"{string.Join(',', cells)}\r\n");
}
