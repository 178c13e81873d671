using System.Globalization;
using Longview.Contracts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Dashboard.Models;

public static class Phrases
{
    /// <summary>In the largest unit that fits twice.</summary>
    public static string Span(TimeSpan time) =>
        time.Duration() switch
        {
            { TotalDays: >= 2 } span => $"{Count((long)span.TotalDays)} days",
            { TotalHours: >= 2 } span => $"{(int)span.TotalHours} hours",
            { TotalMinutes: >= 2 } span => $"{(int)span.TotalMinutes} minutes",
            var span => $"{At(Math.Round(span.TotalSeconds, span.TotalSeconds < 2 ? 2 : 0))} s",
        };

    public static string Relative(DateTimeOffset time, DateTimeOffset now) =>
        time > now ? $"in {Span(time - now)}" : $"{Span(now - time)} ago";

    /// <summary>The API's "reserving" is the paper's word.</summary>
    public static string PhaseOf(ExperimentState state) => state.Phase == "reserving" ? "learning" : state.Phase;

    public static string Pace(long projected, long forecast) =>
        projected == 0 ? "no traffic yet"
        : projected > 2 * forecast ? "on course for over 200%"
        : $"on course for {Percent(Math.Round((double)projected / forecast, 2))}";

    /// <summary>A number for an SVG or HTML attribute.</summary>
    public static string At(double value) => value.ToString("0.###", CultureInfo.InvariantCulture);

    public static string Sentence(string text) => text.Length == 0 ? text : char.ToUpperInvariant(text[0]) + text[1..];
}
