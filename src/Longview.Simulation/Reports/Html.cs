using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Longview.Simulation.Reports;

/// <summary>Markup. Whatever is interpolated into it is escaped, unless it is markup too, so users' text stays text.</summary>
[InterpolatedStringHandler]
public readonly struct Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder _markup = new(literalLength + (16 * formattedCount));

    public static Html Of(Html markup) => markup;

    public void AppendLiteral(string markup) => _markup.Append(markup);

    public void AppendFormatted(Html markup) => _markup.Append(markup._markup);

    public void AppendFormatted(IEnumerable<Html> parts)
    {
        foreach (var part in parts)
        {
            AppendFormatted(part);
        }
    }

    public void AppendFormatted(string? text) => _markup.Append(WebUtility.HtmlEncode(text));

    public void AppendFormatted(double number) => _markup.Append(number.ToString("0.##", CultureInfo.InvariantCulture));

    public override string ToString() => _markup?.ToString() ?? "";
}
