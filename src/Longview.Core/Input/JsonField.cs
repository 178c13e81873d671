using System.Text.Json;

namespace Longview.Core.Input;

/// <summary>A value in a user's JSON, with its path. Each reader returns a valid value or refuses by that path.</summary>
public readonly record struct JsonField(JsonElement Value, string Path = "")
{
    /// <summary>A member that the caller reads itself, and that <see cref="Only"/> therefore lets pass.</summary>
    public string? AlsoKnown { get; init; }

    /// <summary>A member that is null counts as absent.</summary>
    public bool IsPresent => Value.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    public JsonField this[string member] =>
        new(
            Expect(JsonValueKind.Object, "an object").TryGetProperty(member, out var value) ? value : default,
            Join(Path, member)
        );

    public InvalidInputException Refuse(string cause) => new(Path, Path.Length == 0 ? $"The JSON {cause}" : cause);

    /// <summary>Refuses an object with any other member, or with one twice.</summary>
    public JsonField Only(params ReadOnlySpan<string> known)
    {
        var seen = 0UL;
        foreach (var member in Expect(JsonValueKind.Object, "an object").EnumerateObject())
        {
            var name = NameOf(member);
            var index = name == AlsoKnown ? known.Length : known.IndexOf(name);
            if (index < 0)
            {
                throw new InvalidInputException(
                    Join(Path, name),
                    $"is not a known member. {Wording.Suggest(name, known.ToArray())}"
                );
            }

            if ((seen & (1UL << index)) != 0)
            {
                throw Repeated(name);
            }

            seen |= 1UL << index;
        }

        return this;
    }

    public List<(string Name, JsonField Field)> Members(int most = int.MaxValue)
    {
        RequireAtMost(Expect(JsonValueKind.Object, "an object").GetPropertyCount(), most, "members");
        var members = new List<(string, JsonField)>();
        var names = new HashSet<string>();
        foreach (var member in Value.EnumerateObject())
        {
            var name = NameOf(member);
            members.Add(names.Add(name) ? (name, new(member.Value, Join(Path, name))) : throw Repeated(name));
        }

        return members;
    }

    public List<JsonField> Items(int most = int.MaxValue)
    {
        RequireAtMost(Expect(JsonValueKind.Array, "an array").GetArrayLength(), most, "items");
        var items = new List<JsonField>(Value.GetArrayLength());
        foreach (var item in Value.EnumerateArray())
        {
            items.Add(new(item, $"{Path}[{items.Count}]"));
        }

        return items;
    }

    /// <summary>Any string that can be stored, even an empty one.</summary>
    public string AnyText()
    {
        var value = Expect(JsonValueKind.String, "a string");
        try
        {
            return WithoutNul(value.GetString()!);
        }
        catch (InvalidOperationException)
        {
            throw NotUnicode();
        }
    }

    /// <summary>A non-blank string, whose length is counted in Unicode code points.</summary>
    public string Text(int longest = Limits.NameLength) => RequireLength(AnyText(), longest);

    /// <summary>Text from a URL, a form or a cell, to be checked by the same rules as JSON.</summary>
    public static JsonField Of(string? text, string path) => new(JsonSerializer.SerializeToElement(text), path);

    /// <summary>A unit or a report's id: text, or an integer that stands for its digits.</summary>
    public string Identifier()
    {
        if (Value.ValueKind != JsonValueKind.Number)
        {
            return Text();
        }

        var digits = Value.GetRawText();
        return digits.AsSpan().ContainsAny(".eE")
            ? throw Refuse($"must be a string or an integer, not {Wording.Quote(digits)}.")
            : RequireLength(digits, Limits.NameLength);
    }

    public string OneOf(params string[] choices)
    {
        var text = Text();
        return choices.Contains(text)
            ? text
            : throw Refuse($"{Wording.Quote(text)} is not known. {Wording.Suggest(text, choices)}");
    }

    public double Finite() =>
        Expect(JsonValueKind.Number, "a finite number").TryGetDouble(out var number) && double.IsFinite(number)
            ? number + 0.0
            : throw Refuse($"must be a finite number, and {Wording.Quote(Value.GetRawText())} is too large to be one.");

    public double Number(double least = -Limits.Magnitude, double most = Limits.Magnitude) =>
        Finite() is var number && number >= least && number <= most
            ? number
            : throw Refuse($"must be between {Wording.Figure(least)} and {Wording.Figure(most)}, not {Wording.Figure(number)}.");

    public double Positive(double most = Limits.Magnitude) =>
        Finite() > 0 ? Number(0, most) : throw Refuse($"must be above 0, not {Wording.Figure(Finite())}.");

    /// <summary>Takes 5e4 and 50000.0 as readily as 50000.</summary>
    public decimal Whole(decimal least, decimal most) =>
        Expect(JsonValueKind.Number, "a whole number").TryGetDecimal(out var number)
        && decimal.IsInteger(number)
        && number >= least
        && number <= most
            ? decimal.Truncate(number)
            : throw Refuse(
                FormattableString.Invariant(
                    $"must be a whole number from {least:N0} to {most:N0}, not {Wording.Quote(Value.GetRawText())}."
                )
            );

    /// <summary>For a string that is only compared, and so may hold a NUL.</summary>
    internal void RequireUnicode()
    {
        try
        {
            _ = Value.GetString();
        }
        catch (InvalidOperationException)
        {
            throw NotUnicode();
        }
    }

    internal bool Flag(bool ifAbsent)
    {
        if (!IsPresent)
        {
            return ifAbsent;
        }

        return Value.ValueKind == JsonValueKind.True || Expect(JsonValueKind.False, "true or false").GetBoolean();
    }

    internal string? OptionalText(int longest = Limits.NameLength) => IsPresent ? Text(longest) : null;

    /// <summary>For making out what one can of input that is refused anyway.</summary>
    internal static T? OrNull<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }

    internal static string Join(string path, string member)
    {
        var name = member.Length > Limits.NameLength ? Wording.Quote(member) : Wording.Printable(member);
        return path.Length == 0 ? name : $"{path}.{name}";
    }

    private JsonElement Expect(JsonValueKind kind, string what) =>
        Value.ValueKind switch
        {
            var actual when actual == kind => Value,
            JsonValueKind.Undefined or JsonValueKind.Null => throw Refuse($"is required, as {what}."),
            JsonValueKind.String => throw Refuse($"must be {what}, not a string."),
            JsonValueKind.Object or JsonValueKind.Array => throw Refuse(
                $"must be {what}, not an {Value.ValueKind.ToString().ToLowerInvariant()}."
            ),
            _ => throw Refuse($"must be {what}, not {Wording.Quote(Value.GetRawText()).Trim('"')}."),
        };

    private string NameOf(JsonProperty member)
    {
        try
        {
            return WithoutNul(member.Name);
        }
        catch (InvalidOperationException)
        {
            throw NotUnicode();
        }
    }

    private string RequireLength(string text, int longest)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            throw Refuse("must not be blank.");
        }

        RequireAtMost(text.Length > longest ? text.EnumerateRunes().Count() : text.Length, longest, "characters");
        return text;
    }

    private void RequireAtMost(int count, int most, string what)
    {
        if (count > most)
        {
            throw Refuse($"has {Wording.Count(count)} {what}; the limit is {Wording.Count(most)}.");
        }
    }

    private string WithoutNul(string text) => text.Contains('\0') ? throw Refuse("must not contain a NUL character.") : text;

    private InvalidInputException NotUnicode() => Refuse("holds a legacy code page, or half of a surrogate pair. Use UTF-8.");

    private InvalidInputException Repeated(string member) => new(Join(Path, member), "is given twice.");
}
