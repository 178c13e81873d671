using System.Text.Json;
using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>A request for one unit's arm.</summary>
/// <param name="Context">An object, or nothing. It is a copy, since a turn may outlast its request.</param>
/// <param name="FormerId">The id that this person had before. It is linked first.</param>
internal readonly record struct Asker(string Unit, JsonElement Context, bool Enrols, string? FormerId = null)
{
    public string[] Ids => FormerId is null ? [Unit] : [Unit, FormerId];
}

/// <summary>The one parser of assignment and outcome bodies, single or batched, whichever way they came in.</summary>
internal static class TrafficBody
{
    private const string Units = "units";
    private const string Outcomes = "outcomes";

    public static bool HasManyUnits(JsonField body) => body[Units].IsPresent;

    public static bool HasManyOutcomes(JsonField body) => body[Outcomes].IsPresent;

    public static Asker ReadUnit(JsonField body, bool isBrowser) =>
        new(
            body.Only("unit", "context", "enrol", "formerId")["unit"].Identifier(),
            ReadContext(body["context"]),
            body["enrol"].Flag(ifAbsent: true),
            ReadFormerId(body, isBrowser)
        );

    /// <summary>With a public key, a stranger could join anyone to a unit.</summary>
    public static string? ReadFormerId(JsonField holder, bool isBrowser)
    {
        var former = holder["formerId"];
        if (!former.IsPresent || former.Value.GetRawText() == "\"\"")
        {
            return null;
        }

        return isBrowser ? throw former.Refuse("a browser key cannot link ids. Ask from your server.") : former.Identifier();
    }

    public static JsonElement ReadContext(JsonField context)
    {
        if (!context.IsPresent)
        {
            return default;
        }

        // Text that is not Unicode would otherwise fail in the writer's turn.
        foreach (var (_, value) in context.Members().Where(member => member.Field.Value.ValueKind == JsonValueKind.String))
        {
            value.RequireUnicode();
        }

        return context.Value.Clone();
    }

    public static Report ReadOutcome(JsonField body, Design design, DatabaseText text)
    {
        var outcome = Report.Read(body.Only(Report.Members), design);
        return text.RefusalOf(outcome.Unit) is { } refusal ? throw body["unit"].Refuse(refusal.Cause) : outcome;
    }

    /// <summary>An item's own context replaces the batch's.</summary>
    public static Batch<Asker> ReadUnits(JsonField body)
    {
        var (shared, enrols) = (ReadContext(body.Only(Units, "context", "enrol")["context"]), body["enrol"].Flag(ifAbsent: true));
        Asker Read(JsonField item)
        {
            if (item.Value.ValueKind != JsonValueKind.Object)
            {
                return new(item.Identifier(), shared, enrols);
            }

            var own = item.Only("unit", "context", "formerId")["context"];
            return new(
                item["unit"].Identifier(),
                own.IsPresent ? ReadContext(own) : shared,
                enrols,
                ReadFormerId(item, isBrowser: false)
            );
        }

        return ReadBatch(body, Units, Read);
    }

    public static Batch<Report> ReadOutcomes(JsonField body, Design design, DatabaseText text) =>
        ReadBatch(body.Only(Outcomes), Outcomes, item => ReadOutcome(item, design, text));

    public static List<JsonField> OutcomesAt(JsonField body, IEnumerable<int> places)
    {
        var items = body[Outcomes].Items();
        return [.. places.Select(place => items[place])];
    }

    private static Batch<T> ReadBatch<T>(JsonField body, string member, Func<JsonField, T> read)
    {
        var items = body[member].Items(Limits.BatchItems);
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
