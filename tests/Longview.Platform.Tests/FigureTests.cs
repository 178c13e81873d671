using System.Text.RegularExpressions;
using Longview.Core.Input;
using Longview.Server.Dashboard.Models;
using Longview.Server.Describing;

namespace Longview.Platform.Tests;

public class FigureTests
{
    [Theory]
    [InlineData(-0.2931, -1.432, 0.8459, "-€0.3 (-€1.4 to +€0.8)")]
    [InlineData(0.02931, 0.01432, 0.04459, "+€0.029 (+€0.014 to +€0.045)")]
    [InlineData(1.234, 0.0123, 2.456, "+€1.23 (+€0.01 to +€2.46)")]
    [InlineData(2, 2, 2, "+€2 (+€2 to +€2)")]
    public void An_interval_has_the_digits_that_it_supports_and_a_proved_gain_does_not_start_at_0(
        double mean,
        double low,
        double high,
        string expected
    ) => Assert.Equal(expected, ArmTable.Range(new(mean, low, high), new RewardUnit("€").Difference));

    [Fact]
    public void A_sign_stays_with_its_amount() =>
        Assert.Equal(
            ["\"arm-2\" gains ", "+€5", " (", "-US$1,200", " to ", "+0.5", ")"],
            Amounts.Split("\"arm-2\" gains +€5 (-US$1,200 to +0.5)")
        );

    [Fact]
    public void Every_documented_alert_of_an_experiment_has_a_remedy()
    {
        var table = File.ReadAllText(Path.Combine(Sample.Root, "docs", "alerts.md")).Split("## Webhooks")[0];
        var kinds = Regex
            .Matches(table, @"^\| `([a-z-]+)` \|", RegexOptions.Multiline)
            .Select(row => row.Groups[1].Value)
            .ToList();

        Assert.Contains("guardrail-broken", kinds);
        Assert.All(kinds, kind => Assert.NotNull(Remedy.For(kind, "e")));
    }
}
