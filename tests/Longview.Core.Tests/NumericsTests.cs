using Longview.Core.Numerics;

namespace Longview.Core.Tests;

public class NumericsTests
{
    [Fact]
    public void Log_and_exp_agree_with_the_platform_to_a_few_bits()
    {
        var random = new Random(1);
        for (var i = 0; i < 50_000; i++)
        {
            var x = (random.NextDouble() - 0.5) * (i % 2 == 0 ? 1400 : 2);
            Assert.InRange(PortableMath.Exp(x) / Math.Exp(x), 1 - 1e-15, 1 + 1e-15);
            Assert.InRange(PortableMath.Log(Math.Exp(x)) / Math.Log(Math.Exp(x)), 1 - 1e-15, 1 + 1e-15);
        }
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(0, double.NegativeInfinity)]
    [InlineData(-1, double.NaN)]
    [InlineData(2, 0.6931471805599453)]
    [InlineData(double.Epsilon, -744.4400719213812)]
    public void Log_at_the_edges(double x, double expected) => Assert.Equal(expected, PortableMath.Log(x));

    [Theory]
    [InlineData(-2, 3, -8)]
    [InlineData(2, -2, 0.25)]
    [InlineData(0, 0, 1)]
    [InlineData(0, 0.5, 0)]
    [InlineData(-1, 0.5, double.NaN)]
    public void Pow_at_the_edges(double x, double exponent, double expected) =>
        Assert.Equal(expected, PortableMath.Pow(x, exponent));

    [Fact]
    public void SipHash_gives_the_test_vector_of_its_paper() =>
        Assert.Equal(
            0xa129ca6149be45e5,
            SipHash.Of(0x0706050403020100, 0x0f0e0d0c0b0a0908, [.. Enumerable.Range(0, 15).Select(i => (byte)i)])
        );

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.02)]
    public void An_interval_that_is_watched_at_every_step_still_holds_its_mean(double rate)
    {
        const int Runs = 300;
        var random = new Random(2);
        bool EverMisses()
        {
            var values = new RunningMean(0.5);
            return Enumerable
                .Range(0, 1000)
                .Any(_ =>
                {
                    values.Add(random.NextDouble() < rate ? 1 : 0);
                    return !ConfidenceSequence.Around(values, new(0, 1)).Contains(rate);
                });
        }

        Assert.InRange(Enumerable.Range(0, Runs).Count(_ => EverMisses()), 0, Runs * ConfidenceSequence.ErrorRate);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(100)]
    public void An_interval_follows_the_variance_and_is_in_the_users_units(int oneIn)
    {
        const int Count = 100_000;
        var values = new RunningMean(150);
        for (var i = 0; i < Count; i++)
        {
            values.Add(i % oneIn == 0 ? 200 : 100);
        }

        var standardError = 100 * Math.Sqrt((1.0 / oneIn) * (1 - (1.0 / oneIn)) / Count);
        var interval = ConfidenceSequence.Around(values, new(100, 200));
        Assert.Equal(100 + (100.0 / oneIn), interval.Middle, 1e-9);
        Assert.InRange(interval.Width / 2 / standardError, 3, 4);
    }
}
