using System.Globalization;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Server.Traffic;

/// <summary>The properties of one tracked event. A name may have dots, which reach into objects and arrays.</summary>
internal readonly record struct EventProperties(string Event, JsonElement Json)
{
    private const string Currency = "currency";

    /// <summary>In capitals. Null unless it looks like a code, since it is stored and shown.</summary>
    public string? CurrencyCode =>
        Condition.Find(Json, Currency) is { ValueKind: JsonValueKind.String } value
        && value.GetRawText().Trim('"') is { Length: 3 } code
        && code.All(char.IsAsciiLetter)
            ? code.ToUpperInvariant()
            : null;

    /// <exception cref="InvalidInputException">It is missing, or is neither text nor an integer.</exception>
    public string Identifier(string property) => Required(property).Identifier().Trim();

    /// <exception cref="InvalidInputException">The amount or its currency is missing, or cannot be read.</exception>
    public double ValueOf(Metric metric)
    {
        var amount = metric.Property is null ? 1 : Number(Required(metric.Property));
        if (metric.Currencies is not { } rates)
        {
            return amount;
        }

        var currency = Required(Currency);
        if (!rates.TryGetValue(currency.Text().Trim(), out var rate))
        {
            throw currency.Refuse($"{Wording.Quote(currency.Text())} is not among the currencies of {metric.Name}.");
        }

        return double.IsFinite(amount * rate) ? amount * rate : throw NoNumber(FieldOf(metric.Property!));
    }

    private JsonField FieldOf(string property) => new(Condition.Find(Json, property), $"properties.{property}");

    private JsonField Required(string property) =>
        FieldOf(property) is { IsPresent: true } field
            ? field
            : throw FieldOf(property).Refuse($"is missing from {Wording.Quote(Event)}.");

    private double Number(JsonField field)
    {
        double? number = field.Value.ValueKind switch
        {
            JsonValueKind.True => 1,
            JsonValueKind.False => 0,
            JsonValueKind.Number when field.Value.TryGetDouble(out var exact) => exact,
            JsonValueKind.String => Amount(field),
            _ => null,
        };
        return number is { } value && double.IsFinite(value) ? value + 0.0 : throw NoNumber(field);
    }

    // Text that is a plain number, such as "1.900", is read as JSON would read it.
    private static double? Amount(JsonField field)
    {
        var text = field.AnyText();
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var plain))
        {
            return plain;
        }

        var (withPoint, withComma) = NumberReader.Readings(text);
        if (withPoint is not null && withComma is not null && withPoint != withComma)
        {
            throw field.Refuse(
                FormattableString.Invariant($"{Wording.Quote(text)} could mean {withPoint} or {withComma}. Send a number.")
            );
        }

        return withPoint ?? withComma;
    }

    private InvalidInputException NoNumber(JsonField field) => field.Refuse($"is not a finite number in {Wording.Quote(Event)}.");
}
