using System.Buffers;
using System.Buffers.Text;
using System.Text;
using System.Text.Json;

namespace Longview.Core.Log;

/// <summary>
/// Reads JSON whose layout is known, from left to right. It takes only part of what JSON allows. After anything else it
/// has given up, and what it returns means nothing.
/// </summary>
/// <param name="scratch">Holds the latest text, and so bounds its length.</param>
internal ref struct LineCursor(ReadOnlySpan<byte> line, Span<char> scratch)
{
    private const int WholeSecondsLength = 19;
    private const int MicrosecondsLength = 26;

    private static readonly SearchValues<byte> Unescaped = SearchValues.Create([
        .. Enumerable.Range(' ', '~' - ' ' + 1).Where(code => code is not ('"' or '\\')).Select(code => (byte)code),
    ]);

    private readonly Span<char> _scratch = scratch;
    private ReadOnlySpan<byte> _rest = line;
    private bool _hasGivenUp;

    public readonly bool HasReadAll => !_hasGivenUp && _rest.IsEmpty;

    public void GiveUp()
    {
        _hasGivenUp = true;
        _rest = [];
    }

    public bool TrySkip(ReadOnlySpan<byte> expected)
    {
        if (!_rest.StartsWith(expected))
        {
            return false;
        }

        _rest = _rest[expected.Length..];
        return true;
    }

    public void Skip(ReadOnlySpan<byte> expected)
    {
        if (!TrySkip(expected))
        {
            GiveUp();
        }
    }

    /// <summary>A whole number from 1.</summary>
    public long Count()
    {
        if (_rest is not [>= (byte)'1' and <= (byte)'9', ..] || !Utf8Parser.TryParse(_rest, out long count, out var length))
        {
            GiveUp();
            return 0;
        }

        _rest = _rest[length..];
        return count;
    }

    /// <summary>Finite, and never a negative zero.</summary>
    public double Number()
    {
        if (!Utf8Parser.TryParse(_rest, out double number, out var length) || !double.IsFinite(number) || !IsJson(_rest[..length]))
        {
            GiveUp();
            return 0;
        }

        _rest = _rest[length..];
        return number == 0 ? 0 : number;
    }

    /// <summary>A time in UTC, to a microsecond at the finest.</summary>
    public DateTimeOffset Time()
    {
        Skip("\""u8);
        var length = _rest.IndexOf("Z\""u8);
        if (length is not (WholeSecondsLength or (> WholeSecondsLength + 1 and <= MicrosecondsLength)))
        {
            GiveUp();
            return default;
        }

        // The round-trip format has all seven decimals.
        Span<byte> padded = [.. "0000-00-00T00:00:00.0000000Z"u8];
        _rest[..length].CopyTo(padded);
        _rest = _rest[(length + 2)..];
        if (!Utf8Parser.TryParse(padded, out DateTimeOffset time, out _, 'O'))
        {
            GiveUp();
        }

        return time;
    }

    /// <summary>It holds until the next call.</summary>
    public ReadOnlySpan<char> Text()
    {
        var quoted = _rest;
        Skip("\""u8);
        var length = _rest.IndexOfAnyExcept(Unescaped);
        if (length < 0 || length > _scratch.Length || _rest[length] != '"')
        {
            return EscapedText(quoted);
        }

        Ascii.ToUtf16(_rest[..length], _scratch, out _);
        _rest = _rest[(length + 1)..];
        return _scratch[..length];
    }

    // The parser also takes "+1", ".5", "01" and "1.".
    private static bool IsJson(ReadOnlySpan<byte> number)
    {
        var digits = number[0] == '-' ? number[1..] : number;
        var point = digits.IndexOf((byte)'.');
        var hasLeadingZero = digits is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..];
        return StartsWithDigit(digits) && !hasLeadingZero && (point < 0 || StartsWithDigit(digits[(point + 1)..]));
    }

    private static bool StartsWithDigit(ReadOnlySpan<byte> text) => text is [>= (byte)'0' and <= (byte)'9', ..];

    private ReadOnlySpan<char> EscapedText(ReadOnlySpan<byte> quoted)
    {
        var json = new Utf8JsonReader(quoted, isFinalBlock: false, default);
        try
        {
            if (!_hasGivenUp && json.Read() && json.GetString() is { } text && text.TryCopyTo(_scratch))
            {
                _rest = quoted[(int)json.BytesConsumed..];
                return _scratch[..text.Length];
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The general reader will say what is wrong.
        }

        GiveUp();
        return [];
    }
}
