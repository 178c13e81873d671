using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Simulation.Scenarios;
using MathNet.Numerics.Distributions;

namespace Longview.Benchmarks.Regret;

/// <summary>Scenarios drawn at random, with 2 to 40 arms, horizons from very short to long, and many kinds of shift and reward.</summary>
/// <param name="drifts">Whether each also gets a random shape of drift.</param>
internal sealed class RandomScenarios(ulong seed, double longest, bool drifts = false)
{
    public static readonly string[] Shifts = ["same", "related", "unrelated", "opposed", "fee", "clustered", "needle", "tied"];

    private readonly SeededRandom _random = new(seed);
    private readonly SeededRandom _shapes = new(~seed);

    public Scenario ForOneArm(string shift)
    {
        var arms = (int)Between(2, _random.NextDouble() < 0.5 ? 8 : 41);
        var kind = _random.NextDouble() switch
        {
            < 0.7 => "bernoulli",
            < 0.85 => "normal",
            _ => "lognormal",
        };
        var (units, level) = (Between(Math.Max(100, 15 * arms), longest), Between(0.005, 0.6));

        // Gaps run from invisible to obvious at this much traffic.
        var noise = Math.Sqrt(
            arms
                / units
                * (
                    kind == "bernoulli" ? (1 - level) / level
                    : kind == "normal" ? 0.25
                    : 4
                )
        );
        var (spreadBefore, spreadAfter) = (Math.Min(0.6, noise * Between(0.4, 12)), Math.Min(0.6, noise * Between(0.4, 12)));
        var truth = new JsonObject();
        var definitions = new JsonArray();
        for (var arm = 0; arm < arms; arm++)
        {
            var (first, second) = (Normal.Sample(_random, 0, 1), Normal.Sample(_random, 0, 1));
            var (before, after) = shift switch
            {
                "related" => (spreadBefore * first, spreadAfter * ((0.7 * first) + (0.7 * second))),
                "opposed" => (spreadBefore * first, spreadAfter * ((-0.8 * first) + (0.6 * second))),
                "clustered" => ((spreadBefore * first) - (arm % 2 * 1.2), (spreadAfter * second) - ((1 - (arm % 2)) * 1.2)),
                "needle" => (spreadBefore * first, arm == arms - 1 ? 2 * spreadAfter : 0),
                "tied" => (spreadBefore * first, 0),
                _ => (spreadBefore * first, spreadAfter * second),
            };
            definitions.Add(
                JsonSerializer.SerializeToNode(
                    new { id = $"a{arm}", attributes = new { fee = level * spreadBefore * (0.7 * first + second) } }
                )
            );
            truth[$"a{arm}"] = new JsonObject { ["x"] = Metric(kind, level, before), ["y"] = Metric(kind, level, after) };
        }

        var bounds = new { min = 0, max = kind == "bernoulli" ? 1 : level * (kind == "normal" ? 20 : 300) };
        return Read(
            truth,
            new
            {
                id = $"{shift}-{kind}",
                arms = definitions,
                metrics = new { x = bounds, y = bounds },
                rewardBefore = "x",
                rewardAfter = shift switch
                {
                    "same" => "x",
                    "fee" => "x - arm.fee",
                    _ => "y",
                },
                unitsBefore = (long)units,
                unitsAfter = (long)(units * Between(0.05, 100)) + 1,
            }
        );
    }

    /// <summary>A conversion test with few arms, in which the two best after the date are as close as is most costly.</summary>
    public Scenario ForCloseCall()
    {
        var (arms, units, level) = ((int)Between(2, 9), Between(100, longest), Between(0.005, 0.5));
        var after = units * Between(0.1, 100);
        level = Math.Max(level, 3 * arms / units);
        var noise = Math.Sqrt(level * (1 - level));
        var spreadBefore = Math.Min(0.8 * level, noise * Math.Sqrt(arms / units) * Between(1, 40));
        var gap = Math.Min(
            0.6 * level,
            Between(0.7, 4) * Math.Max(noise * Math.Sqrt(arms / units), Math.Cbrt(noise * noise * spreadBefore / after))
        );
        var truth = Enumerable
            .Range(0, arms)
            .ToDictionary(
                arm => $"a{arm}",
                arm => new
                {
                    x = new { bernoulli = level - (spreadBefore * _random.NextDouble()) },
                    y = new
                    {
                        bernoulli = Math.Max(
                            0,
                            level
                                - (
                                    gap
                                    * arm switch
                                    {
                                        0 => 0,
                                        1 => 1,
                                        _ => Between(1, 12),
                                    }
                                )
                        ),
                    },
                }
            );
        var unit = new { min = 0, max = 1 };
        return Read(
            truth,
            new
            {
                id = "close-bernoulli",
                arms = truth.Keys.OrderBy(_ => _random.NextDouble()).Select(id => new { id }),
                metrics = new { x = unit, y = unit },
                rewardBefore = "x",
                rewardAfter = "y",
                unitsBefore = (long)units,
                unitsAfter = (long)after,
            }
        );
    }

    /// <summary>One conversion rate for each of a few arms, of which the rule takes more from those that convert better.</summary>
    public Scenario ForTaxedConversion()
    {
        var (arms, units, level) = ((int)Between(2, 8), Between(longest / 15, longest), Between(0.02, 0.5));
        var spread = Between(0.08, 0.6);
        var gapAfter = Math.Min(0.3, Between(0.7, 4) * Math.Sqrt(arms / units * (1 - level) / level));
        var rates = Enumerable.Range(0, arms).Select(_ => level * Math.Exp(-spread * _random.NextDouble())).ToList();
        var keeps = rates.ConvertAll(rate => Math.Exp(gapAfter * Normal.Sample(_random, 0, 1)) * rates.Min() / rate);
        return Read(
            rates.Index().ToDictionary(arm => $"a{arm.Index}", arm => new { x = new { bernoulli = arm.Item } }),
            new
            {
                id = "taxed-bernoulli",
                arms = keeps.Select((keep, arm) => new { id = $"a{arm}", attributes = new { keep } }),
                metrics = new { x = new { min = 0, max = 1 } },
                rewardBefore = "x",
                rewardAfter = "x * arm.keep",
                unitsBefore = (long)units,
                unitsAfter = (long)(units * Between(0.5, 40)),
            }
        );
    }

    public Scenario ForPortfolio()
    {
        var arms = (int)Between(3, 13);
        var units = Between(100, longest);
        var formula = FormattableString.Invariant(
            _random.Next(4) switch
            {
                0 => $"x - {Between(1, 5)} * max(0, arm.carbon - {Between(0.25, 0.6)})",
                1 => $"x - {Between(1, 5)} * max(0, y - {Between(0.25, 0.6)})",
                2 => $"-{Between(2, 60)} * ((y - {Between(0.25, 0.7)})^2 + (z - {Between(0.25, 0.7)})^2)",
                _ => (FormattableString)$"{Between(0.5, 3)} * min(y, z) + 0.3 * x",
            }
        );
        var spread = Between(0.05, 0.5);
        var carbons = Enumerable.Range(0, arms).Select(_ => _random.NextDouble()).ToList();
        object Rate(double mean) => new { bernoulli = Math.Clamp(mean, 0.02, 0.98) };
        var truth = carbons
            .Index()
            .ToDictionary(
                arm => $"a{arm.Index}",
                arm => new
                {
                    x = Rate(0.4 + (spread * (arm.Item - 0.5 + Normal.Sample(_random, 0, 0.3)))),
                    y = Rate(arm.Item),
                    z = Rate(_random.NextDouble()),
                }
            );
        var unit = new { min = 0, max = 1 };
        return Read(
            truth,
            new
            {
                id = "portfolio",
                arms = carbons.Select((carbon, arm) => new { id = $"a{arm}", attributes = new { carbon } }),
                metrics = new
                {
                    x = unit,
                    y = unit,
                    z = unit,
                },
                rewardBefore = "x",
                rewardAfter = formula,
                commitTo = "portfolio",
                unitsBefore = (long)units,
                unitsAfter = (long)(units * Between(0.3, 30)),
            }
        );
    }

    private static JsonNode? Metric(string kind, double level, double logShift)
    {
        var mean =
            kind == "bernoulli"
                ? 1 / (1 + ((1 - level) / level * Math.Exp(-logShift / (1 - level))))
                : level * Math.Exp(logShift);
        return JsonSerializer.SerializeToNode(
            new Dictionary<string, object>
            {
                [kind] = kind == "bernoulli" ? mean : new { mean, sd = mean * (kind == "normal" ? 0.5 : 2) },
            }
        );
    }

    private Scenario Read(object truth, object experiment) =>
        Scenario.Read(
            new(
                JsonSerializer.SerializeToElement(
                    new
                    {
                        experiment,
                        truth,
                        drift = drifts ? new { levels = Levels() } : null,
                        seed = _random.Next(int.MaxValue),
                    }
                )
            ),
            folder: null
        );

    /// <summary>Any mix of a trend, a cycle and a step up or down for a while, from faint to strong.</summary>
    private double[] Levels()
    {
        const int Count = 60;
        double Signed(double low, double high) => _shapes.NextDouble() < 0.5 ? 0 : Size(low, high) * ((2 * _shapes.Next(2)) - 1);
        double Size(double low, double high) => low * Math.Pow(high / low, _shapes.NextDouble());
        var (trend, cycle, step) = (Signed(0.1, 0.8), Signed(0.03, 0.25), Signed(0.1, 0.7));
        var (period, phase) = (Size(5, 60), _shapes.NextDouble());
        var stepStart = _shapes.Next(Count);
        var stepEnd = stepStart + Size(4, Count);
        var levels = new double[Count];
        for (var i = 0; i < Count; i++)
        {
            var wave = Math.Sin(2 * Math.PI * ((i / period) + phase));
            levels[i] = Math.Exp((trend * i / Count) + (cycle * wave) + (i >= stepStart && i < stepEnd ? step : 0));
        }

        return levels;
    }

    /// <summary>Uniform in the logarithm.</summary>
    private double Between(double low, double high) => low * Math.Pow(high / low, _random.NextDouble());
}
