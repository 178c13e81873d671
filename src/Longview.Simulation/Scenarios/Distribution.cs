using System.Text.Json;
using Longview.Core.Input;
using MathNet.Numerics.Distributions;

namespace Longview.Simulation.Scenarios;

/// <summary>How one metric of one arm is distributed.</summary>
internal readonly struct Distribution
{
    private readonly Kind _kind;
    private readonly double _first;
    private readonly double _second;

    private Distribution(Kind kind, double first, double second = 0) => (_kind, _first, _second) = (kind, first, second);

    private enum Kind
    {
        Bernoulli,
        Constant,
        Normal,
        Lognormal,
        Beta,

        /// <summary>The first number, or else with <see cref="Chance"/> the second.</summary>
        Either,
    }

    private double Chance { get; init; }

    public static Distribution Either(double usual, double other, double chance) =>
        new(Kind.Either, usual, other) { Chance = chance };

    public static Distribution Constant(double value) => new(Kind.Constant, value);

    public static Distribution Read(JsonField json)
    {
        if (json.Only("bernoulli", "normal", "lognormal", "beta", "constant").Members() is not [var (kind, value)])
        {
            throw json.Refuse("needs exactly one of bernoulli, normal, lognormal, beta and constant.");
        }

        switch (kind)
        {
            case "bernoulli":
                return new(Kind.Bernoulli, value.Number(0, 1));
            case "constant":
                return Constant(value.Number());
            case "beta":
                var (alpha, beta) = Pair(value, ["alpha", "a"], ["beta", "b"]);
                return new(Kind.Beta, alpha.Number(1e-3, 1e6), beta.Number(1e-3, 1e6));
            case "normal":
                var (centre, spread) = Pair(value, ["mean", "mu"], ["sd", "stdDev", "sigma"]);
                return spread.Number(least: 0) > 0
                    ? new(Kind.Normal, centre.Number(), spread.Number())
                    : Constant(centre.Number());
            case "lognormal" when value.Value.ValueKind == JsonValueKind.Object && value["mean"].IsPresent:
                var (mean, sd) = Pair(value, ["mean"], ["sd", "stdDev"]);
                var variance = Math.Log(1 + Math.Pow(sd.Positive() / mean.Positive(), 2));
                return new(Kind.Lognormal, Math.Log(mean.Positive()) - (variance / 2), Math.Sqrt(variance));
            default:
                var (mu, sigma) = Pair(value, ["mu"], ["sigma"]);
                return new(Kind.Lognormal, mu.Number(-200, 200), sigma.Number(0, 20));
        }
    }

    /// <summary>With its mean multiplied, as far as a rate can be. A constant is not drawn, and stays.</summary>
    public Distribution AtLevel(double level)
    {
        const double LeastShape = 1e-3;
        var shapes = _first + _second;
        return _kind switch
        {
            Kind.Bernoulli => new(_kind, Math.Min(1, _first * level)),
            Kind.Normal => new(_kind, _first * level, _second),
            Kind.Lognormal => new(_kind, _first + Math.Log(level), _second),
            Kind.Beta => new(_kind, Math.Max(LeastShape, _first * level), Math.Max(LeastShape, shapes - (_first * level))),
            _ => this,
        };
    }

    public bool WouldPassOneAt(double level) =>
        _kind switch
        {
            Kind.Bernoulli => _first * level > 1,
            Kind.Beta => _first * level > _first + _second,
            _ => false,
        };

    public double Draw(SeededRandom random) =>
        _kind switch
        {
            Kind.Bernoulli => random.NextDouble() < _first ? 1 : 0,
            Kind.Constant => _first,
            Kind.Either => random.NextDouble() < Chance ? _second : _first,
            Kind.Normal => Normal.Sample(random, _first, _second),
            Kind.Lognormal => Math.Exp(Normal.Sample(random, _first, _second)),
            _ => random.NextBeta(_first, _second),
        };

    /// <summary>Values in rising order, with chances that sum to 1: exact if it is discrete, and else a fine grid that reaches into the tails.</summary>
    public (double Value, double Chance)[] Atoms()
    {
        const int Cells = 4096;
        const double Reach = 7;
        if (_kind == Kind.Either)
        {
            return [(_first, 1 - Chance), (_second, Chance)];
        }

        if (_kind is Kind.Bernoulli or Kind.Constant)
        {
            return _kind == Kind.Constant ? [(_first, 1)] : [(0, 1 - _first), (1, _first)];
        }

        static double Score(double cell) => Reach * ((2 * cell / Cells) - 1);
        static double Below(int cell) =>
            cell == 0 ? 0
            : cell == Cells ? 1
            : Normal.CDF(0, 1, Score(cell));
        var atoms = new (double, double)[Cells];
        for (var cell = 0; cell < Cells; cell++)
        {
            var score = Score(cell + 0.5);
            var value = _kind switch
            {
                Kind.Normal => _first + (_second * score),
                Kind.Lognormal => Math.Exp(_first + (_second * score)),
                _ => Beta.InvCDF(_first, _second, Normal.CDF(0, 1, score)),
            };
            atoms[cell] = (value, Below(cell + 1) - Below(cell));
        }

        return atoms;
    }

    // Two parameters: as a list, or by any of their usual names.
    private static (JsonField First, JsonField Second) Pair(JsonField json, string[] firstNames, string[] secondNames)
    {
        if (json.Value.ValueKind != JsonValueKind.Object)
        {
            return json.Value.ValueKind == JsonValueKind.Array && json.Items() is [var first, var second]
                ? (first, second)
                : throw json.Refuse($"needs two numbers, as {{\"{firstNames[0]}\": .., \"{secondNames[0]}\": ..}}.");
        }

        json.Only([.. firstNames, .. secondNames]);
        JsonField Named(string[] names) =>
            names.Where(name => json[name].IsPresent).ToArray() switch
            {
                [] => json[names[0]],
                [var name] => json[name],
                var both => throw json.Refuse($"gives both {both[0]} and {both[1]}, which mean the same."),
            };
        return (Named(firstNames), Named(secondNames));
    }
}
