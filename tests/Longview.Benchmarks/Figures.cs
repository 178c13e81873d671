using Longview.Core.Input;

namespace Longview.Benchmarks;

/// <summary>Prints each measurement, beside its target if it has one.</summary>
internal static class Figures
{
    public static int Misses { get; private set; }

    public static void Note(string what, double value, string unit = "") =>
        Console.WriteLine($"{what}: {Wording.Figure(value)} {unit}".TrimEnd());

    public static void AtLeast(string what, double value, double target) =>
        Judge(what, value, $"at least {Wording.Figure(target)}", value >= target);

    public static void AtMost(string what, double value, double target) =>
        Judge(what, value, $"at most {Wording.Figure(target)}", value <= target);

    public static double Median(this IEnumerable<double> values) => values.Quantile(0.5);

    public static double Quantile(this IEnumerable<double> values, double share) =>
        values.Order().ElementAt((int)(share * (values.Count() - 1)));

    private static void Judge(string what, double value, string target, bool isMet)
    {
        Misses += isMet ? 0 : 1;
        Console.WriteLine($"{what}: {Wording.Figure(value)} (target {target}: {(isMet ? "met" : "MISSED")})");
    }
}
