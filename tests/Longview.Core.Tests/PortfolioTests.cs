using System.Globalization;
using System.Text.RegularExpressions;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;
using Longview.Core.Portfolios;

namespace Longview.Core.Tests;

public class PortfolioTests
{
    private const string Papers =
        "-20 * (2.8 * (x - 0.33)^2 + 4.6 * (x - 0.33) * (y - 0.54) + 2.6 * (y - 0.54)^2 + 0.75 * (z - 0.18)^2)";
    private const string Tax = "y - 3 * max(0, arm.fee - 0.2)";

    public static TheoryData<string> Concave { get; } =
    [
        Papers,
        Tax,
        "min(x, 2 * y, 1 - z)",
        "sqrt(x * y) + log(1 + z)",
        "-sqrt((x - 0.5)^2 + (y - 0.5)^2)",
        "x / 2 - abs(y - z) - exp(arm.fee)",
        "if(x < 0.5, x, 0.5) - (y + z)^4",
    ];

    [Theory]
    [InlineData(Papers, 3, 162.4)]
    [InlineData(Tax, 2, 1.803)]
    [InlineData("7", 0, 0)]
    [InlineData("sqrt(x)", 1, 5)]
    public void The_Lipschitz_constant_is_the_steepest_slope_on_the_unit_box(string formula, int inputs, double lipschitz)
    {
        var design = Design(formula);
        Assert.Equal(inputs, design.Portfolio!.Inputs);
        Assert.Equal(lipschitz, new RoscocSettings().LipschitzFor(design), lipschitz * 3e-4);
        Assert.Equal(
            lipschitz / 4,
            new RoscocSettings().LipschitzFor(Design(formula, """, "rewardBefore": "4 * x" """)),
            lipschitz * 3e-4
        );
    }

    [Theory]
    [MemberData(nameof(Concave))]
    public void The_conjugate_is_at_least_as_good_as_every_point_of_a_grid(string formula)
    {
        var reward = Design(formula).Portfolio!;
        var random = new Random(3);
        for (var trial = 0; trial < 20; trial++)
        {
            double[] dual =
            [
                .. Enumerable
                    .Range(0, reward.Inputs)
                    .Select(_ => (random.NextDouble() - 0.5) * reward.Steepness * (trial % 4) / 2),
            ];
            double Objective(double[] point) => reward.ValueAt(point) + dual.Zip(point).Sum(term => term.First * term.Second);

            var found = new double[reward.Inputs];
            reward.Conjugate(dual, found);
            Assert.All(found, value => Assert.InRange(value, 0, 1));
            Assert.True(Objective(found) >= Grid(reward.Inputs, 10).Max(Objective) - (2e-4 * reward.Steepness), $"trial {trial}");
        }
    }

    [Theory]
    [MemberData(nameof(Concave))]
    public void The_best_portfolio_is_at_least_as_good_as_every_mix_of_a_grid(string formula)
    {
        var reward = Design(formula).Portfolio!;
        var random = new Random(4);
        for (var trial = 0; trial < 20; trial++)
        {
            double[][] arms =
            [
                .. Enumerable
                    .Range(0, 4)
                    .Select(_ => Enumerable.Range(0, reward.Inputs).Select(_ => Math.Round(random.NextDouble(), 1)).ToArray()),
            ];
            var weights = BestPortfolio.Solve(reward, [arms], BestPortfolio.FullPrecision, TestContext.Current.CancellationToken);
            var rivals = Grid(3, 12).Where(shares => shares.Sum() <= 1).Select(shares => (double[])[.. shares, 1 - shares.Sum()]);
            Assert.Equal(1, weights.Sum(), 1e-12);
            Assert.True(
                reward.ValueAt(reward.Mix(weights, arms)) >= rivals.Max(mix => reward.ValueAt(reward.Mix(mix, arms))) - 1e-5,
                $"trial {trial}"
            );
        }
    }

    [Theory]
    [InlineData("x^2")]
    [InlineData("x * y")]
    [InlineData("max(x, y)")]
    [InlineData("x * (1 - arm.fee)")]
    [InlineData("x - 3 * (arm.fee > 0.4)")]
    [InlineData("1000000 * y + 0.001 * max(0, x - 0.999)")]
    [InlineData("-x^2 - y^2 + 2.01 * x * y")]
    [InlineData("-100 * x^2 + abs(x - 0.3)")]
    public void A_formula_that_is_not_concave_is_refused_with_points_that_show_it(string formula)
    {
        var refusal = Assert.Throws<InvalidInputException>(() => Design(formula));
        var points = Regex
            .Matches(refusal.Cause, @"at \(([^)]*)\)")
            .Select(point => point.Groups[1].Value.Split(", ").Select(setting => setting.Split(" = ")).ToList())
            .ToList();
        double ValueAt(List<string[]> point) =>
            Sample
                .Definition(
                    $""" "rewardAfter": "{point.Aggregate(formula, (text, input) =>
            Regex.Replace(text, $@"\b{input[0]}\b", $"({double.Parse(input[1], CultureInfo.InvariantCulture):R})"))}" """
                )
                .Design.RewardAfter.Range.Low;

        Assert.Equal("rewardAfter", refusal.Field);
        Assert.Equal(3, points.Count);
        Assert.True(ValueAt(points[2]) < (ValueAt(points[0]) + ValueAt(points[1])) / 2, refusal.Cause);
    }

    [Theory]
    [InlineData("x - 1 / (arm.fee - 0.1)", "", "for some mix of the arms")]
    [InlineData("x", """, "policy": {"name": "raec"} """, "raec commits to one arm")]
    [InlineData("x", """, "policy": {"name": "roscoc"}, "commitTo": "arm" """, "roscoc commits to a portfolio")]
    public void What_does_not_suit_a_portfolio_is_refused(string formula, string changes, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => Design(formula, changes)).Cause);

    [Theory]
    [InlineData("observed")]
    [InlineData("optimistic")]
    public void With_no_delay_it_follows_the_papers_pseudo_code(string dualStep)
    {
        // For g = -(x - 0.3)^2 - (y - 0.6)^2 the conjugate is attained at the centre plus half the dual point.
        const int Tau = 60;
        const double Lipschitz = 2;
        var design = Design(
            "-(x - 0.3)^2 - (y - 0.6)^2",
            $$""", "unitsBefore": {{Tau}}, "policy": {"name": "roscoc", "lipschitz": 2, "dualStep": "{{dualStep}}"} """
        );
        var policy = design.Policy.Start(design, seed: 1);
        double[][] outcomes =
        [
            [0.9, 0.2, 0],
            [0.1, 0.8, 0],
            [0.35, 0.15, 0],
        ];
        double[] centre = [0.3, 0.6],
            dual = [0, 0],
            pulls = [1, 1, 1];
        for (var t = 1; t <= Tau; t++)
        {
            double Optimistic(int arm, int i) =>
                (outcomes[arm][i] * (pulls[arm] - 1) / pulls[arm]) - (Math.Sign(dual[i]) * Math.Sqrt(Math.Log(Tau) / pulls[arm]));
            double Price(int arm) => (dual[0] * Optimistic(arm, 0)) + (dual[1] * Optimistic(arm, 1));
            var chosen = policy.Choose().Arm;
            Assert.Equal(Enumerable.Range(0, 3).Min(Price), Price(chosen), 1e-3);

            dual =
            [
                .. dual.Select(
                    (price, i) =>
                        price
                        - (
                            Lipschitz
                            / Math.Sqrt(2 * t)
                            * (
                                Math.Clamp(centre[i] + (price / 2), 0, 1)
                                - (dualStep == "observed" ? outcomes[chosen][i] : Optimistic(chosen, i))
                            )
                        )
                ),
            ];
            dual = [.. dual.Select(price => price * Math.Min(1, Lipschitz / double.Hypot(dual[0], dual[1])))];
            pulls[chosen]++;
            policy.Assign(chosen);
            policy.Settle(chosen, outcomes[chosen]);
        }

        Assert.Equal(pulls.Select(count => (count - 1) / Tau), policy.Commit().Weights);
    }

    [Fact]
    public void The_reserves_history_is_locked_in_and_served_at_the_probability_returned()
    {
        const int Units = 50_000;
        var run = new MemoryRun(Definition(Tax, """, "policy": {"name": "roscoc", "reserveScale": 0.2} """));
        run.Play(2000, arm => [1 - (arm / 2.0), 0.9 - (0.3 * arm), 0]);
        run.AdvanceTo(Sample.Date);

        var reserve = run.Log.OfType<Assigned>().Where(assigned => assigned.Stage == Phase.Reserving).ToList();
        var weights = run.Experiment.Committed!.Commitment.Weights;

        // A fifth of (1.803 * 15,000)^(2/3) * (3 * 2 * ln 15,000)^(1/3).
        Assert.Equal(697, reserve.Count);
        Assert.Equal(Enumerable.Range(0, 3).Select(arm => reserve.Count(assigned => assigned.Arm == arm) / 697.0), weights);
        Assert.Equal(0.2, (0.5 * weights[0]) + (0.25 * weights[1]), 0.03);

        var restarted = new MemoryRun(run.Log, throughSnapshot: true);
        var served = Enumerable.Range(0, Units).Select(unit => run.Assign($"{unit}")).ToList();
        Assert.Equal(served, Enumerable.Range(0, Units).Select(unit => restarted.Assign($"{unit}")));
        Assert.All(served.CountBy(assignment => assignment), share =>
            Assert.Equal(share.Key.Probability, (double)share.Value / Units, 0.009)
        );
    }

    private static Definition Definition(string formula, string changes = "")
    {
        var json = Sample.Json(
            $$$"""
            "commitTo": "portfolio", "rewardAfter": "{{{formula}}}",
            "metrics": {"x": {"min": 0, "max": 1}, "y": {"min": 0, "max": 1}, "z": {"min": 0, "max": 1}}
            """
        );
        return Definitions.Definition.Read(Sample.Field(Sample.Change(json, changes.TrimStart(',')).ToJsonString()));
    }

    private static Design Design(string formula, string changes = "") => Definition(formula, changes).Design;

    private static IEnumerable<double[]> Grid(int dimensions, int steps) =>
        dimensions == 0
            ?
            [
                [],
            ]
            : Grid(dimensions - 1, steps)
                .SelectMany(point => Enumerable.Range(0, steps + 1).Select(step => (double[])[.. point, (double)step / steps]));
}
