namespace Longview.Core;

/// <summary>The most that Longview accepts. A refusal names the limit that was passed.</summary>
public static class Limits
{
    public const int Arms = 1_000;
    public const int Metrics = 64;
    public const int Attributes = 256;
    public const int FormulaLength = 4_000;
    public const int FormulaDepth = 64;
    public const int InputsTiedTogether = 24;
    public const int BatchItems = 10_000;
    public const int BodyBytes = 8 * 1024 * 1024;
    public const int NameLength = 256;
    public const int ExperimentIdLength = 100;
    public const int ReasonLength = 2_000;
    public const int ReportsPerUnit = 1_000;
    internal const int ForcedUnits = 1_000;
    internal const int ExcludedUnits = 100_000;
    public const long ForecastUnits = 1_000_000_000_000_000;

    /// <summary>Keeps every sum of squared rewards finite.</summary>
    public const double Magnitude = 1e100;
}
