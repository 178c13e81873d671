namespace Longview.Server.Dashboard.Models;

/// <summary>Where on the dashboard an alert is mended.</summary>
public sealed record Remedy(string Label, string Link)
{
    /// <summary>Null for a kind that it does not know.</summary>
    public static Remedy? For(string kind, string experiment)
    {
        var page = $"/experiments/{experiment}";
        return kind switch
        {
            "prediction-failed" => new("Check the formula", $"{page}#setup"),
            "holdout-ahead" or "guardrail-broken" => new("Consider an override", $"{page}/override"),
            "context-missing" or "context-mistyped" => new("Amend the conditions", $"{page}/amend"),
            "segment-share" or "reserve-behind" => new("Amend the share or the forecast", $"{page}/amend"),
            "clamped-values" => new("Amend the bounds", $"{page}/amend"),
            "placeholder-units" => new("Exclude the unit", $"{page}/exclude"),
            "count-mismatch" => new("Verify the log", $"{page}#audit"),
            "gap-changed" => new("See when it changed", $"{page}#over-time"),
            "silent-units" or "mixed-currencies" or "enrolled-twice" => new("Start again from a copy", $"/new?copy={experiment}"),
            "outcomes-missing"
            or "refused-reports"
            or "early-reports"
            or "late-reports"
            or "unassigned-reports"
            or "no-reports" => new("Check the connection", $"{page}#connection"),
            _ => null,
        };
    }
}
