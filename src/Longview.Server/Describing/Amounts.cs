using System.Text.RegularExpressions;
using Longview.Simulation.Reports;

namespace Longview.Server.Describing;

/// <summary>Figures as a reader should meet them.</summary>
public static partial class Amounts
{
    private const int MostExtraDigits = 3;

    /// <summary>To the second digit of its width, or further where a bound would else read as 0, which says what is proved.</summary>
    public static (double Mean, double Low, double High) Rounded(double mean, double low, double high)
    {
        if (!double.IsNormal(high - low))
        {
            return (mean, low, high);
        }

        var step = Math.Pow(10, Math.Floor(Math.Log10(high - low)) - 1);
        double Round(double value) => Math.Round(value / step) * step;
        bool Vanishes(double bound) => bound != 0 && Round(bound) == 0;
        for (var extra = 0; extra < MostExtraDigits && (Vanishes(low) || Vanishes(high)); extra++)
        {
            step /= 10;
        }

        return (Round(mean), Round(low), Round(high));
    }

    /// <summary>The text in pieces, of which every second is a signed amount. A browser would else break a line after its sign.</summary>
    public static string[] Split(string text) => Signed().Split(text);

    internal static Html InHtml(string text) =>
        Html.Of(
            $"{Split(text).Select((piece, i) => i % 2 == 0 ? Html.Of($"{piece}") : Html.Of($"<span class=\"number\">{piece}</span>"))}"
        );

    [GeneratedRegex(@"((?<![\w-])[-+]\p{L}{0,3}\p{Sc}?[0-9][0-9,.]{0,24})")]
    private static partial Regex Signed();
}
