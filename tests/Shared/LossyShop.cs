using Longview.Core.Verdicts;

namespace Longview.Tests;

/// <summary>A shop whose orders may be cut, refused, or credited to a second unit of the same person.</summary>
/// <param name="OrderOf">What a person who saw the arm spends, or 0.</param>
internal sealed record LossyShop(int Arms, Func<int, Random, double> OrderOf)
{
    public int People { get; init; } = 4000;

    public double Bound { get; init; } = 1000;

    public string Changes { get; init; } = """ "policy": {"name": "uniform"} """;

    public Func<int, double, Random, bool> IsRefused { get; init; } = (_, _, _) => false;

    public Func<int, double, Random, bool> IsEnrolledTwice { get; init; } = (_, _, _) => false;

    /// <summary>Its arms may differ, but its losses are small and blind to the arm.</summary>
    public static LossyShop Sound(int seed)
    {
        var random = new Random(seed);
        var (arms, rate, spread) = (
            2 + (random.Next(2) * random.Next(5)),
            0.02 + (0.2 * random.NextDouble()),
            0.5 + random.NextDouble()
        );
        var (gap, refused, twice) = (
            random.Next(2) * 0.3 * random.NextDouble(),
            0.03 * random.NextDouble(),
            0.03 * random.NextDouble()
        );
        string[] policies =
        [
            """{"name": "uniform"}""",
            """{"name": "raec"}""",
            """{"name": "adaptive"}""",
            """{"name": "adaptive", "prove": true}""",
        ];
        double Normal(Random draws) =>
            Math.Sqrt(-2 * Math.Log(1 - draws.NextDouble())) * Math.Cos(2 * Math.PI * draws.NextDouble());

        return new(arms, (arm, draws) =>
            draws.NextDouble() < rate * (1 + (gap * arm / arms)) ? 50 * Math.Exp(spread * Normal(draws)) : 0
        )
        {
            // One order in a hundred is cut.
            Bound = Math.Round(50 * Math.Exp(2.33 * spread)),
            Changes = $""" "policy": {policies[random.Next(policies.Length)]} """,
            IsRefused = (_, _, draws) => draws.NextDouble() < refused,
            IsEnrolledTwice = (_, _, draws) => draws.NextDouble() < twice,
        };
    }

    public static Doubt? DoubtOf(MemoryRun run) => run.Experiment.DoubtOf(run.Experiment.FavouredBy(run.Experiment.Judge()));

    /// <summary>People come in ten groups, and each group's windows close before the next comes.</summary>
    public MemoryRun Play(int seed, Action<MemoryRun>? afterGroup = null)
    {
        var ids = string.Join(',', Enumerable.Range(0, Arms).Select(arm => $$"""{"id": "{{(char)('a' + arm)}}"}"""));
        var run = new MemoryRun(
            Sample.Definition(
                $$$"""
                "arms": [{{{ids}}}], "metrics": {"x": {"min": 0, "max": {{{Bound}}}, "default": 0}}, "rewardAfter": "x", "outcomeWindow": "PT1H",
                "unitsBefore": {{{People}}}, "seed": {{{seed}}}, {{{Changes}}}
                """
            )
        );
        var random = new Random(seed);
        for (var group = 1; group <= 10; group++)
        {
            for (var person = 0; person < People / 10; person++)
            {
                Visit(run, $"p{group}-{person}", random);
            }

            run.AdvanceTo(MemoryRun.Start.AddHours(2 * group));
            afterGroup?.Invoke(run);
        }

        return run;
    }

    private void Visit(MemoryRun run, string unit, Random random)
    {
        var arm = run.Assign(unit).Arm;
        var order = OrderOf(arm, random);
        if (IsEnrolledTwice(arm, order, random))
        {
            run.Assign($"user-{unit}");
            run.Link(unit, $"user-{unit}");
            unit = $"user-{unit}";
        }

        if (order > 0 && IsRefused(arm, order, random))
        {
            run.Refuse(unit, 0);
        }
        else if (order > 0)
        {
            run.Report(unit, order);
        }
    }
}
