using System.Runtime.InteropServices;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>What Longview needs of one call of Segment's tracking API. Any other member is let pass, and is not kept.</summary>
/// <param name="Place">In its batch.</param>
/// <param name="Id">The user's id if it has one, and else the anonymous one.</param>
/// <param name="FormerId">The anonymous or previous id, if it has that as well.</param>
internal sealed record TrackedCall(int Place, string Id, string? FormerId)
{
    private const int MostBytes = 256 * 1024;

    public static readonly string[] Types = ["track", "identify", "alias", "page", "screen", "group"];

    /// <summary>Null unless it is a track call, as are the members below.</summary>
    public string? Event { get; private init; }

    public string? MessageId { get; private init; }

    public DateTimeOffset? Time { get; private init; }

    public bool IsFromBrowser { get; private init; }

    /// <summary>Why the whole call was refused, if it was.</summary>
    public Problem? Fault { get; private init; }

    public string Type { get; private init; } = "alias";

    /// <summary>A browser's call links no one: a stranger could else join anyone to a unit.</summary>
    public bool Links => FormerId is not null && !IsFromBrowser && Fault is null;

    public EventProperties Properties { get; private init; }

    /// <exception cref="InvalidInputException">The call is too large.</exception>
    public static void RequireSize(JsonField call)
    {
        if (JsonMarshal.GetRawUtf8Value(call.Value).Length > MostBytes)
        {
            throw call.Refuse($"of one call may take {MostBytes >> 10} KB at most.");
        }
    }

    /// <param name="type">That of the route, for a call that names none.</param>
    /// <exception cref="InvalidInputException">It is no valid call.</exception>
    public static TrackedCall Read(int place, JsonElement element, string? type, DatabaseText text, SenderClock clock)
    {
        var json = new JsonField(element);
        RequireSize(json);
        var own = json["type"].Value;
        var namesType = own.ValueKind == JsonValueKind.String && Array.Exists(Types, own.ValueEquals);
        type = namesType || type is null ? json["type"].OneOf(Types) : type;
        var user = ReadId(json["userId"], text);
        var former = ReadId(json[type == "alias" ? "previousId" : "anonymousId"], text);
        if (type == "alias" && (user is null || former is null))
        {
            throw json[user is null ? "userId" : "previousId"].Refuse("is required in an alias call.");
        }

        var call = OfIds(place, user, former)
            ?? throw json["userId"].Refuse("or anonymousId is required, and must be no stand-in such as \"undefined\".");
        call = call with { Type = type };
        if (type != "track")
        {
            return call;
        }

        var name = json["event"].Text(MostBytes);
        return call with
        {
            Event = name,
            MessageId = json["messageId"].IsPresent ? json["messageId"].Identifier() : Guid.NewGuid().ToString(),
            Time = clock.TimeOf(json),
            Properties = new(name, json["properties"].Value),
        };
    }

    /// <exception cref="InvalidInputException">Linking is all that it would do.</exception>
    public TrackedCall FromBrowser() =>
        FormerId is not null && Event is null
            ? throw new InvalidInputException("userId", "a browser key cannot link ids. Send this call from your server.")
            : this with
            {
                IsFromBrowser = true,
            };

    /// <summary>What can be made out of a call that was refused as it was read. Null unless it names its event. Its id may be empty.</summary>
    public static TrackedCall? ReadRefused(int place, JsonField json, Problem why, DatabaseText text)
    {
        if (JsonField.OrNull(() => json["event"].OptionalText()) is not { } name)
        {
            return null;
        }

        var call = OfIds(
            place,
            JsonField.OrNull(() => ReadId(json["userId"], text)),
            JsonField.OrNull(() => ReadId(json["anonymousId"], text))
        ) ?? new(place, "", null);
        return call with
        {
            Event = name,
            Fault = why,
            MessageId = JsonField.OrNull(() => json["messageId"].Identifier()),
            Properties = new(name, json["properties"].Value),
        };
    }

    private static TrackedCall? OfIds(int place, string? user, string? former)
    {
        if (user is null || former is null || user == former)
        {
            return (user ?? former) is { } only ? new(place, only, null) : null;
        }

        if (StandIns.Includes(former))
        {
            return new(place, user, null);
        }

        return StandIns.Includes(user) ? new(place, former, null) : new(place, user, former);
    }

    // A stand-in such as "undefined" would link everyone who sent it into one unit.
    private static string? ReadId(JsonField json, DatabaseText text)
    {
        if (!json.IsPresent || (json.Value.ValueKind == JsonValueKind.String && json.Value.ValueEquals(""u8)))
        {
            return null;
        }

        var id = json.Identifier();
        return StandIns.AsPrinted(id) is not null ? null : text.Storable(id);
    }
}
