using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>The one parser of assignment and outcome bodies, single or batched, whichever way they came in.</summary>
internal static class TrafficBody
{
    private const string Units = "units";
    private const string Outcomes = "outcomes";

    public static bool HasManyUnits(JsonField body) => body[Units].IsPresent;

    public static bool HasManyOutcomes(JsonField body) => body[Outcomes].IsPresent;

    public static string ReadUnit(JsonField body) => body.Only("unit")["unit"].Identifier();

    public static Report ReadOutcome(JsonField body, Design design, DatabaseText text)
    {
        var outcome = Report.Read(body.Only(Report.Members), design);
        return text.RefusalOf(outcome.Unit) is { } refusal ? throw body["unit"].Refuse(refusal.Cause) : outcome;
    }

    public static Batch<string> ReadUnits(JsonField body) => ReadBatch(body, Units, item => item.Identifier());

    public static Batch<Report> ReadOutcomes(JsonField body, Design design, DatabaseText text) =>
        ReadBatch(body, Outcomes, item => ReadOutcome(item, design, text));

    private static Batch<T> ReadBatch<T>(JsonField body, string member, Func<JsonField, T> read)
    {
        var items = body.Only(member)[member].Items(Limits.BatchItems);
        var batch = new Batch<T>(new(items.Count), []);
        foreach (var (place, item) in items.Index())
        {
            try
            {
                batch.Valid.Add((place, read(item)));
            }
            catch (InvalidInputException refusal)
            {
                batch.Refused.Add((place, Problems.For(refusal)));
            }
        }

        return batch;
    }
}

/// <summary>A batch's items, each with its place. A bad item fails alone.</summary>
internal sealed record Batch<T>(List<(int Place, T Item)> Valid, List<(int Place, Problem Why)> Refused)
{
    public int Count => Valid.Count + Refused.Count;
}
