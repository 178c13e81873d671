using System.Globalization;

namespace Longview.Core.Input;

/// <summary>How rewards are shown. It changes no figure in the API or the log.</summary>
/// <param name="Symbol">A currency sign, which goes in front; "%", for a rate; any other word, which follows; or null.</param>
public readonly record struct RewardUnit(string? Symbol)
{
    internal const int LongestSymbol = 16;

    /// <summary>A reward per unit.</summary>
    public string Of(double value) => Symbol == "%" ? $"{Wording.Figure(100 * value)}%" : WithSymbol(value, plus: "");

    /// <summary>One reward less another, with its sign. Rates differ by points.</summary>
    public string Difference(double value) =>
        Symbol == "%" ? new RewardUnit("pts").WithSymbol(100 * value, plus: "+") : WithSymbol(value, plus: "+");

    /// <summary>A sum over many units, to three digits. A rate adds up to a plain count.</summary>
    public string Total(double value)
    {
        var rounded = double.Parse(value.ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return (Symbol == "%" ? default : this).WithSymbol(rounded, plus: "");
    }

    private string WithSymbol(double value, string plus)
    {
        var sign = value > 0 ? plus : "";
        if (Symbol is [.., var last] && char.GetUnicodeCategory(last) == UnicodeCategory.CurrencySymbol)
        {
            return $"{(value < 0 ? "-" : sign)}{Symbol}{Wording.Figure(Math.Abs(value))}";
        }

        return $"{sign}{Wording.Figure(value)} {Symbol}".TrimEnd();
    }
}
