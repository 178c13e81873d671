using System.Text.RegularExpressions;

namespace Longview.Simulation.Scenarios;

/// <summary>What the names of columns and arms suggest, for a draft.</summary>
internal static partial class NameHints
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    public static bool IsUnit(string header) => Unit().IsMatch(header);

    /// <summary>Whether the column holds ids or times, which are no metrics even where they are numbers.</summary>
    public static bool IsLabel(string header) => Label().IsMatch(header) || EndsInId().IsMatch(header);

    /// <summary>Whether a column of 0 and 1 counts things, and so adds up over a unit's rows.</summary>
    public static bool IsCount(string header) => Counting().IsMatch(header);

    /// <summary>Money that comes in, else a conversion, else the first that is no cost.</summary>
    public static string Reward(List<string> metrics) =>
        metrics
            .Where(name => !Cost().IsMatch(name))
            .OrderByDescending(name => (Income().IsMatch(name), Conversion().IsMatch(name), Spend().IsMatch(name)))
            .FirstOrDefault()
        ?? metrics[0];

    /// <summary>Null if no name suggests what is done today.</summary>
    public static string? Incumbent(List<string> arms) =>
        arms.Find(Control().IsMatch) ?? arms.Find(ControlsKin().IsMatch) ?? arms.Find(FirstOfASeries().IsMatch);

    [GeneratedRegex("^(unit|user|visitor|customer)[ _-]?(id)?$", AnyCase)]
    private static partial Regex Unit();

    [GeneratedRegex(
        @"(^|[ _.-])(id|uid|uuid|guid|sku|zip|postcode)$|^id[ _.-]|^(date|day|week|month|year|time|timestamp|index|row|#)$|^Unnamed|(user|customer|client|visitor|account|session|order|market|store|location|product|campaign|transaction)[ _-]?(id|no|number|code|key)$",
        AnyCase
    )]
    private static partial Regex Label();

    [GeneratedRegex(@"\p{Ll}I[dD]$")]
    private static partial Regex EndsInId();

    [GeneratedRegex("(?<![su])s$|count|quantity|qty|^(n|num|number)[ _-]|revenue|spend|amount", AnyCase)]
    private static partial Regex Counting();

    [GeneratedRegex("cost|refund|(^|_)(past|prior|pre|previous|ad)_", AnyCase)]
    private static partial Regex Cost();

    [GeneratedRegex("revenue|profit|sales|margin|income|earning|turnover|^(total_)?spend$", AnyCase)]
    private static partial Regex Income();

    [GeneratedRegex("conver[st]|purchas|order|bought|paid|sign_?up|retention|subscri", AnyCase)]
    private static partial Regex Conversion();

    [GeneratedRegex("spen[dt]|amount", AnyCase)]
    private static partial Regex Spend();

    [GeneratedRegex(@"(?<!\p{L})([ck]ontr[oô]l(l?e)?|ctrl|ctl|baseline|incumbent|holdout)(?!\p{L})|^control", AnyCase)]
    private static partial Regex Control();

    [GeneratedRegex(@"^(original|old|existing|current|default|standard|status quo|placebo|untreated|none|no)(?!\p{L})", AnyCase)]
    private static partial Regex ControlsKin();

    [GeneratedRegex("(^|[ _-])(a|0|false|off)$", AnyCase)]
    private static partial Regex FirstOfASeries();
}
