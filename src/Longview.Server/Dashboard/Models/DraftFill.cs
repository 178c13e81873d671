using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Server.Dashboard.Models;

/// <summary>Fills a form in from a design.</summary>
internal static class DraftFill
{
    private static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Draft From(Design design)
    {
        var json = new Definition(design, default, null).ToJson();
        var draft = new Draft
        {
            ["id"] = design.Id,
            ["name"] = design.Name?.ReplaceLineEndings(" ") ?? "",
            ["description"] = design.Description ?? "",
            ["outcomeWindow"] = Duration(design.OutcomeWindow),
            ["reportingDelay"] = Duration(design.ReportingDelay),
            ["loginDelay"] = Duration(design.LoginDelay),
            ["segments"] =
                design.Segments.Count == 0
                    ? ""
                    : $"[{string.Join(",\n ", json.GetProperty("segments").EnumerateArray().Select(segment => JsonSerializer.Serialize(segment, Readable)))}]",
            ["commitTo"] = design.CommitTo,
            ["layer"] = design.Layer ?? "",
            ["ratios"] = string.Join(
                ", ",
                design.Ratios.Select(ratio =>
                    $"{ratio.Name} = {design.Metrics[ratio.Of].Name} / {design.Metrics[ratio.Per].Name}"
                )
            ),
            ["covariate"] = design.Covariate is null ? "" : JsonSerializer.Serialize(json.GetProperty("covariate"), Readable),
            ["rewardBefore"] = design.RewardBefore.Formula.ReplaceLineEndings(" "),
            ["rewardAfter"] = design.RewardAfter.Formula.ReplaceLineEndings(" "),
            ["unitsBefore"] = Number(design.UnitsBefore),
            ["unitsAfter"] = Number(design.UnitsAfter),
            ["trafficShare"] = Percentage(design.TrafficShare),
            ["guardrails"] = string.Join(", ", design.Guardrails.SelectMany(guardrail => Bounds(guardrail, design))),
            ["switchWhen"] = design.SwitchWhen == SwitchWhen.Proved ? "proved" : "",
            ["followShare"] = design.FollowUp is { } followUp ? Percentage(followUp.Share) : "",
            ["followDuration"] = Duration(design.FollowUp?.Duration),
            ["holdout"] = design.FollowUp?.Holdout is { } holdout ? design.Arms[holdout].Id : "",
            ["eligible"] = design.Eligible is { } eligible ? JsonSerializer.Serialize(eligible.Json, Readable) : "",
            ["forced"] =
                design.Forced.Count > 0
                    ? JsonSerializer.Serialize(
                        design.Forced.ToDictionary(pair => pair.Key, pair => design.Arms[pair.Value].Id),
                        Readable
                    )
                    : "",
            ["unitIds"] = design.UnitIds.Name(),
            ["policy"] = design.Policy switch
            {
                RaecSettings or RoscocSettings => "fixed",
                AdaptiveSettings { Proves: true } => "prove",
                var other => other.Name,
            },
            ["prove"] = design.Policy is AdaptiveSettings { Proves: true } ? "on" : "",
            ["settings"] = json.GetProperty("policy").GetRawText(),
            ["incumbent"] = design.Incumbent == 0 ? "" : design.Arms[design.Incumbent].Id,
            ["rewardUnit"] = design.RewardUnit.Symbol ?? "",
        };
        draft.Arms.AddRange(design.Arms.Select(Row));
        draft.Metrics.AddRange(design.Metrics.Select(Row));
        foreach (var row in draft.Metrics)
        {
            (draft[$"min.{row.Name}"], draft[$"max.{row.Name}"]) = (row.Min, row.Max);
        }

        return draft;
    }

    /// <summary>What the JSON leaves out takes the form's default, and not the API's.</summary>
    /// <exception cref="InvalidInputException">It is no definition. Its date may be missing.</exception>
    public static Draft FromJson(string text)
    {
        using var document = JsonInput.Parse(Encoding.UTF8.GetBytes(text));
        var json = new JsonField(document.RootElement);
        var draft = From(DesignReader.Read(json, PolicyCatalog.Live));
        draft["seed"] = $"{Definition.ReadSeed(json["seed"])}";
        draft["strayReports"] = json["strayReports"].OptionalText() ?? "";
        if (!json["policy"].IsPresent)
        {
            draft["policy"] = "prove";
        }

        if (!json["unitIds"].IsPresent && draft["strayReports"] != "logged")
        {
            draft["unitIds"] = "erasable";
        }

        if (json["commitAt"].IsPresent)
        {
            draft["date"] = json["commitAt"].Date().UtcDateTime.ToString("s", CultureInfo.InvariantCulture);
            draft["zone"] = "UTC";
        }

        return draft;
    }

    private static ArmRow Row(Arm arm) =>
        new(arm.Id, Pairs(arm.Attributes), arm.Payload is { } payload ? JsonSerializer.Serialize(payload, Readable) : "");

    private static MetricRow Row(Metric metric) =>
        new(
            metric.Name,
            Number(metric.Bounds.Low),
            Number(metric.Bounds.High),
            metric.Default is { } value ? Number(value) : "",
            metric.Combine.Name(),
            metric.Event ?? "",
            metric.Property ?? "",
            metric.IsOpenToBrowsers,
            Baseline(metric.Baseline),
            metric.Once ?? "",
            metric.Where is { } where ? JsonSerializer.Serialize(where.Json, Readable) : "",
            metric.Currencies is { } rates ? Pairs(rates) : ""
        );

    private static string Pairs(IEnumerable<KeyValuePair<string, double>> pairs) =>
        string.Join(", ", pairs.Select(pair => $"{pair.Key} = {Number(pair.Value)}"));

    private static string Baseline(Baseline? baseline) =>
        baseline switch
        {
            null => "",
            { Sd: { } sd } => $"{Number(baseline.Mean)} ± {Number(sd)}",
            _ => Number(baseline.Mean),
        };

    private static IEnumerable<string> Bounds(Guardrail guardrail, Design design)
    {
        var name = design.Metrics[guardrail.Metric].Name;
        if (double.IsFinite(guardrail.Allowed.Low))
        {
            yield return $"{name} >= {Number(guardrail.Allowed.Low)}";
        }

        if (double.IsFinite(guardrail.Allowed.High))
        {
            yield return $"{name} <= {Number(guardrail.Allowed.High)}";
        }
    }

    private static string Number(double value) => value.ToString(CultureInfo.InvariantCulture);

    private static string Percentage(double share) => Number((double)((decimal)share * 100));

    private static string Duration(TimeSpan? span) =>
        span switch
        {
            null => "",
            { Ticks: var ticks } when ticks % TimeSpan.TicksPerDay == 0 => Wording
                .Count(ticks / TimeSpan.TicksPerDay, "day")
                .Replace(",", ""),
            { Ticks: var ticks } when ticks % TimeSpan.TicksPerHour == 0 => Wording
                .Count(ticks / TimeSpan.TicksPerHour, "hour")
                .Replace(",", ""),
            { Ticks: var ticks } when ticks % TimeSpan.TicksPerMinute == 0 => Wording
                .Count(ticks / TimeSpan.TicksPerMinute, "minute")
                .Replace(",", ""),
            _ => IsoTime.Format(span.Value),
        };
}
