using System.Globalization;

namespace Longview.Tests;

/// <summary>A row of an expected.tsv: the mean regret that an independent implementation found.</summary>
/// <param name="Paper">The value plotted in the paper, if there is one.</param>
internal sealed record ReferenceRow(string Scenario, string Policy, double Regret, double StdError, string Paper)
{
    public static List<ReferenceRow> ReadAll(string folder) =>
        [
            .. File.ReadLines(Path.Combine(folder, "expected.tsv"))
                .Skip(1)
                .Select(line => line.Split('\t'))
                .Select(row => new ReferenceRow(
                    row[0],
                    row[1],
                    double.Parse(row[2], CultureInfo.InvariantCulture),
                    double.Parse(row[3], CultureInfo.InvariantCulture),
                    row[4]
                )),
        ];

    /// <summary>Four combined standard errors or 3%, whichever is wider; 10% for ROSCOC, where solvers differ.</summary>
    public double Tolerance(double ownStdError) =>
        Math.Max(
            4 * double.Hypot(StdError, ownStdError),
            Regret * (Scenario.StartsWith("concave", StringComparison.Ordinal) && Policy != "ucb" ? 0.1 : 0.03)
        );
}
