using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;

namespace Longview.Core.Log;

/// <summary>Reads the lines of one experiment's log, in order. It takes a line body, with no hash and no closing brace.</summary>
public sealed class RecordReader(Design design)
{
    private UnitRecordReader _unitRecords = new(design);
    private Design _design = design;

    /// <exception cref="InvalidInputException">The line is not a valid first line.</exception>
    public static Created ReadCreated(ReadOnlySpan<byte> body)
    {
        using var document = Parse(body);
        var json = new JsonField(document.RootElement);
        json["type"].OneOf("created");
        var format = LogFormat.ReadFormat(json["format"]);
        var definition = LogFormat.ReadDefinition(json["definition"]);
        json.Only(["seq", "type", "at", .. RecordKinds.Named("created")!.Members]);
        json["seq"].Whole(1, 1);
        json["definition"]["seed"].Whole(0, ulong.MaxValue);
        return new(json["at"].Date().ToUniversalTime(), definition, json["by"].Text()) { StatedFormat = format };
    }

    /// <exception cref="InvalidInputException">The line is not a valid record of this experiment.</exception>
    public (long Seq, LogRecord Record) Read(ReadOnlySpan<byte> body)
    {
        if (_unitRecords.TryRead(body) is { } common)
        {
            return common;
        }

        using var document = Parse(body);
        var json = new JsonField(document.RootElement);
        var seq = (long)json["seq"].Whole(1, long.MaxValue);
        var type = json["type"].Text();
        var kind = RecordKinds.Named(type)
            ?? throw LogFormat.Later($"Its type, {Wording.Quote(type)}, is not known to this release.");

        // The record is read before its members are checked, since a later format may have others.
        var record = kind.Read(new(json, _design));
        json.Only(["seq", "type", "at", .. kind.Members]);
        if (record is Operated { Action: Amend amend })
        {
            _design = amend.Definition.Design;
            _unitRecords = new(_design);
        }

        return (seq, record);
    }

    private static JsonDocument Parse(ReadOnlySpan<byte> body) => JsonInput.Parse((byte[])[.. body, (byte)'}']);
}
