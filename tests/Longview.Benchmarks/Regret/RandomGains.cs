using System.Text.Json;
using Longview.Simulation.Scenarios;

namespace Longview.Benchmarks.Regret;

/// <summary>Randomly drawn tests of a few arms, with rare events, heavy tails and seasons. Half have a gain near the smallest that can be proved.</summary>
internal sealed class RandomGains(ulong seed)
{
    private readonly SeededRandom _random = new(seed);

    public Scenario Next(bool hasGain)
    {
        var (arms, rate) = ((int)Between(2, 7), Between(0.002, 0.4));
        var units = (long)Between(2_000, 30_000);
        var tail = _random.NextDouble() < 0.5 ? 0 : Between(0.5, 7);
        var noise = Math.Sqrt(2 * arms * ((1 + Math.Min(tail * tail, 20)) / rate - 1) / units);
        var gain = hasGain ? Math.Min(noise * Between(2, 5), (0.9 / rate) - 1) : 0;
        double RateOf(int arm) =>
            rate * (1 + (arm == arms - 1 ? gain : Math.Max(-0.8, arm == 0 ? 0 : gain * (1.5 * _random.NextDouble() - 1))));
        object Basket() => tail == 0 ? new { bernoulli = 1 } : new { lognormal = new { mean = 60, sd = 60 * tail } };
        var reward = tail == 0 ? "bought" : "bought * basket";
        return Runs.Read(
            JsonSerializer.Serialize(
                new
                {
                    experiment = new
                    {
                        id = FormattableString.Invariant($"arms{arms}-units{units}-rate{rate:0.000}-tail{tail:0.0}"),
                        arms = Enumerable.Range(0, arms).Select(arm => new { id = $"a{arm}" }),
                        metrics = new { bought = new { min = 0, max = 1 }, basket = new { min = 0, max = 20_000 } },
                        rewardBefore = reward,
                        rewardAfter = reward,
                        unitsBefore = units,
                        unitsAfter = (long)(units * Between(1, 30)),
                    },
                    truth = Enumerable
                        .Range(0, arms)
                        .ToDictionary(
                            arm => $"a{arm}",
                            arm => new { bought = new { bernoulli = RateOf(arm) }, basket = Basket() }
                        ),
                    drift = _random.NextDouble() < 0.5 || rate * (1 + gain) > 0.4
                        ? null
                        : new { levels = Enumerable.Range(0, 8).Select(_ => Between(0.6, 1.8)).ToArray() },
                    seed = _random.Next(int.MaxValue),
                }
            )
        );
    }

    /// <summary>Uniform in the logarithm.</summary>
    private double Between(double low, double high) => low * Math.Pow(high / low, _random.NextDouble());
}
