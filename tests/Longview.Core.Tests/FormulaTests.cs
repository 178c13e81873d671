using CsCheck;
using Longview.Core.Definitions;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Tests;

public class FormulaTests
{
    private static readonly Design Design = Sample
        .Definition(
            """
            "metrics": {"x": {"min": 0, "max": 1}, "y": {"min": -2, "max": 4}}
            """
        )
        .Design;

    [Theory]
    [InlineData("1 + 2 * 3", 7)]
    [InlineData("10 - 4 - 3", 3)]
    [InlineData("8 / 4 / 2", 1)]
    [InlineData("-y^2", -9)]
    [InlineData("2^3^2", 512)]
    [InlineData("2^-1", 0.5)]
    [InlineData("(x + .5) * 1e1", 10)]
    [InlineData("y - arm.fee", 2.5)]
    [InlineData("min(y, 2, x) + max(x, y)", 3.5)]
    [InlineData("abs(x - y) + sqrt(4) + log(1) + exp(0)", 5.5)]
    [InlineData("(y > 2) + (y >= 3) + (y < 3) + (y <= 2) + (y == 3) + (y != 3)", 3)]
    [InlineData("if(x < 0.5, 1, y)", 3)]
    [InlineData("if(y >= 1, x / y * 6, 0)", 1)]
    public void Formulas_follow_the_usual_rules(string formula, double expected) =>
        Assert.Equal(expected, Parse(formula).Of(0, [0.5, 3]));

    [Theory]
    [InlineData("x - arm.fee", -0.5, 1)]
    [InlineData("x * y", -2, 4)]
    [InlineData("y^2", 0, 16)]
    [InlineData("y^3", -8, 64)]
    [InlineData("abs(y)", 0, 4)]
    [InlineData("1 / (1 + x)", 0.5, 1)]
    [InlineData("if(y > 1, y, 1)", 1, 4)]
    [InlineData("if(arm.fee > 1, 100, x)", 0, 1)]
    [InlineData("x * (1 - x)", 0, 0.25)]
    [InlineData("x - 0.25 * x", 0, 0.75)]
    [InlineData("1 / (1 + x * x - x)", 1, 4.0 / 3)]
    public void Ranges_follow_from_the_bounds_and_attributes(string formula, double low, double high)
    {
        var range = Parse(formula).Range;
        Assert.InRange(range.Low, low - ((high - low) / 100), low);
        Assert.InRange(range.High, high, high + ((high - low) / 100));
    }

    [Theory]
    [InlineData("1 / x", "\"1 / x\" can divide by zero")]
    [InlineData("x / arm.fee", "can divide by zero for the arm \"c\"")]
    [InlineData("1 / (y - x - 0.3)", "can divide by zero")]
    [InlineData("x ^ -1", "can divide by zero")]
    [InlineData("if(x > 0, 1 / x, 0)", "too near zero")]
    [InlineData("log(x)", "logarithm of zero")]
    [InlineData("sqrt(y)", "square root of a negative")]
    [InlineData("y ^ 0.5", "raise a negative number")]
    [InlineData("exp(1000 * x)", "grow past")]
    [InlineData("1e999", "too large")]
    [InlineData("z + 1", "unknown metric \"z\"")]
    [InlineData("arm.fees", "Did you mean \"arm.fee\"?")]
    [InlineData("ln(x)", "unknown function \"ln\"")]
    [InlineData("if(x, 1)", "takes 3 arguments, not 2")]
    [InlineData("(x + 1", "expected \")\", but the formula ends")]
    [InlineData("x y", "at character 3")]
    [InlineData("0 < x < 1", "at character 7")]
    public void A_bad_formula_is_refused_with_its_cause(string formula, string cause)
    {
        var refusal = Assert.Throws<InvalidInputException>(() => Parse(formula));
        Assert.Equal("rewardAfter", refusal.Field);
        Assert.Contains(cause, refusal.Cause);
    }

    [Fact]
    public void Depth_counts_nesting_and_not_the_length_of_a_sum()
    {
        Assert.Equal(1, Parse($"{new string('(', 64)}x{new string(')', 64)}").Of(0, [1, 0]));
        Assert.Equal(2000, Parse(string.Join('+', Enumerable.Repeat("x", 2000))).Of(0, [1, 0]));
        Assert.Contains(
            "depth of 64",
            Assert.Throws<InvalidInputException>(() => Parse($"{new string('(', 65)}x{new string(')', 65)}")).Cause
        );
        Assert.Contains("depth of 64", Assert.Throws<InvalidInputException>(() => Parse($"{new string('-', 3000)}x")).Cause);
        Assert.Contains("4,000", Assert.Throws<InvalidInputException>(() => Parse(new string('1', 4001))).Cause);
    }

    [Fact]
    public void Every_formula_that_is_accepted_stays_defined_and_in_its_range()
    {
        string[] shapes =
        [
            "(A + B)",
            "(A - B)",
            "(A * B)",
            "(A / B)",
            "(A ^ B)",
            "min(A, B)",
            "max(A, B)",
            "(A < B)",
            "(A == B)",
            "abs(A)",
            "sqrt(A)",
            "log(A)",
            "exp(A)",
            "if(y >= 2, A, B)",
            "if(x > y, A, B)",
            "if(A, B, 1)",
        ];
        var leaves = Seeded.AnyOf("x", "y", "arm.fee", "2", "3", "0.5", "-1");
        Gen<string> Formulas(int depth) =>
            depth == 0
                ? leaves
                : Gen.Select(Seeded.AnyOf(shapes), Formulas(depth - 1), Gen.OneOf(leaves, Formulas(depth - 1)), (shape, a, b) =>
                    shape.Replace("A", a).Replace("B", b)
                );

        var accepted = Seeded.Cases(Formulas(3), 600).Select(TryParse).OfType<Reward>().ToList();
        Assert.InRange(accepted.Count, 100, 550);
        foreach (var reward in accepted)
        {
            var tape = new Tape(reward.Expression);
            var range = new Interval(reward.Range.Low - 1e-12, reward.Range.High + 1e-12);
            for (var step = 0; step < 5 * 13 * 3; step++)
            {
                var value = tape.Evaluate([step % 5 / 4.0, (step % 13 / 2.0) - 2], reward.AttributesOf(step % 3));
                Assert.True(range.Contains(value), $"{reward.Formula} gave {value}, outside {range}");
            }
        }
    }

    private static Reward Parse(string formula) => new(formula, "rewardAfter", Design.Metrics, Design.Arms);

    private static Reward? TryParse(string formula)
    {
        try
        {
            return Parse(formula);
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }
}
