using System.Runtime.CompilerServices;

namespace Longview.Core.Numerics;

/// <summary>What a stream of draws is for. The numbers are part of the log format.</summary>
public enum DrawPurpose
{
    Assignment = 1,
    Commitment = 2,
    Enrolment = 3,
    PortfolioSplit = 4,
    FormulaProbe = 5,
    Simulation = 6,
    Worlds = 7,
    FollowUp = 8,
}

/// <summary>A counter-based generator: draw number n depends only on the seed, the purpose and n. It mixes as SplitMix64 does.</summary>
public readonly struct Draws(ulong seed, DrawPurpose purpose)
{
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;

    private readonly ulong _key = Mix(Mix(seed) + ((ulong)purpose * GoldenRatio));

    public ulong Bits(long counter) => Mix(_key + (((ulong)counter + 1) * GoldenRatio));

    /// <summary>Uniform on [0, 1).</summary>
    public double Fraction(long counter) => ToFraction(Bits(counter));

    /// <summary>Uniform on 0 to <paramref name="count"/> - 1.</summary>
    public int Index(long counter, int count) => (int)Math.BigMul(Bits(counter), (ulong)count, out _);

    /// <inheritdoc cref="Weighted.Pick"/>
    public static int Pick(ReadOnlySpan<double> weights, double fraction) => Weighted.Pick(weights, fraction);

    internal static double ToFraction(ulong bits) => (long)(bits >> 11) * (1.0 / (1L << 53));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
