using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Simulation.Scenarios;

/// <summary>A scenario's <c>truth</c>: an independent distribution for each arm and metric.</summary>
internal sealed class ModelledPopulation : Population
{
    private const int MostPoints = 1 << 17;
    private const int MostLevels = 1_000;

    private readonly Design _design;
    private readonly Distribution[][] _truth;

    public ModelledPopulation(Design design, Distribution[][] truth)
        : base(design) => (_design, _truth) = (design, truth);

    public static ModelledPopulation Read(JsonField truth, Design design)
    {
        RequireKnown(truth, [.. design.Arms.Select(arm => arm.Id)], "an arm");
        return new(design, [.. design.Arms.Select(arm => ReadArm(truth[arm.Id], design))]);
    }

    /// <summary>A season for each level. The levels are scaled to average 1.</summary>
    /// <param name="notes">Takes a line if a mean cannot follow its level.</param>
    public List<Season> Drifting(JsonField drift, List<string> notes)
    {
        var levels = drift.Only("levels")["levels"].Items(MostLevels).ConvertAll(level => level.Number(1e-9, 1e9));
        if (levels.Count == 0)
        {
            throw drift["levels"].Refuse("needs at least one level.");
        }

        var average = levels.Average();
        if (_truth.Any(metrics => metrics.Any(metric => metric.WouldPassOneAt(levels.Max() / average))))
        {
            notes.Add("drift: the highest level would take a rate above 1, so that rate stops there.");
        }

        var byLevel = levels.Distinct().ToDictionary(level => level, level => AtLevel(level / average));
        return [.. levels.Select((level, i) => new Season(byLevel[level], (i + 1.0) / levels.Count))];
    }

    public override void Draw(int arm, SeededRandom random, Span<double> outcome)
    {
        var metrics = _truth[arm];
        for (var i = 0; i < metrics.Length; i++)
        {
            outcome[i] = metrics[i].Draw(random);
        }
    }

    /// <summary>Sums over every combination of values where they are few enough, and else over a Latin hypercube.</summary>
    public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf)
    {
        var atoms = metricsRead
            .Select(metric =>
                Array.ConvertAll(_truth[arm][metric].Atoms(), atom =>
                    atom with
                    {
                        Value = _design.Metrics[metric].Bounds.Clamp(atom.Value),
                    }
                )
            )
            .ToArray();
        var combinations = atoms.Aggregate(1.0, (count, values) => count * values.Length);
        var random = new SeededRandom(0);
        var strata = combinations > MostPoints ? Array.ConvertAll(atoms, values => ShuffledStrata(values, random)) : null;

        var outcome = _design.Metrics.Select(metric => metric.Bounds.Low).ToArray();
        var mean = 0.0;
        for (var point = 0; point < Math.Min(combinations, MostPoints); point++)
        {
            var chance = strata is null ? 1.0 : 1.0 / MostPoints;
            for (int i = 0, rest = point; i < atoms.Length; rest /= atoms[i++].Length)
            {
                (outcome[metricsRead[i]], var factor) = strata is null ? atoms[i][rest % atoms[i].Length] : (strata[i][point], 1);
                chance *= factor;
            }

            mean += chance * valueOf(outcome);
        }

        return mean;
    }

    private ModelledPopulation AtLevel(double level) =>
        new(_design, Array.ConvertAll(_truth, metrics => Array.ConvertAll(metrics, metric => metric.AtLevel(level))));

    // Each stratum stands at its own mean, so a formula that is linear in the metrics comes out exact.
    private static double[] ShuffledStrata((double Value, double Chance)[] atoms, SeededRandom random)
    {
        var strata = new double[MostPoints];
        var start = 0.0;
        foreach (var (value, chance) in atoms)
        {
            var end = Math.Min(MostPoints, start + (chance * MostPoints));
            for (var stratum = (int)start; stratum < end; stratum++)
            {
                strata[stratum] += value * (Math.Min(end, stratum + 1) - Math.Max(start, stratum));
            }

            start = end;
        }

        for (var i = strata.Length - 1; i > 0; i--)
        {
            var other = random.Next(i + 1);
            (strata[i], strata[other]) = (strata[other], strata[i]);
        }

        return strata;
    }

    private static Distribution[] ReadArm(JsonField json, Design design)
    {
        RequireKnown(json, [.. design.Metrics.Select(metric => metric.Name)], "a metric");
        return
        [
            .. design.Metrics.Select(metric =>
                !json[metric.Name].IsPresent && metric.Default is { } value
                    ? Distribution.Constant(value)
                    : Distribution.Read(json[metric.Name])
            ),
        ];
    }

    public static void RequireKnown(JsonField json, HashSet<string> known, string kind)
    {
        foreach (var (name, field) in json.Members().Where(member => !known.Contains(member.Name)))
        {
            throw field.Refuse($"is not {kind} of the experiment. {Wording.Suggest(name, known)}");
        }
    }
}
