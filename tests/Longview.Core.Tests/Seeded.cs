using CsCheck;

namespace Longview.Core.Tests;

internal static class Seeded
{
    public static Gen<T> AnyOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    /// <summary>The same cases on every run. CsCheck's own sampling seeds only the first.</summary>
    public static IEnumerable<T> Cases<T>(Gen<T> generator, int count)
    {
        var random = new PCG(stream: 1, seed: 2026);
        return [.. Enumerable.Range(0, count).Select(index => generator.Generate(random, null, out _))];
    }
}
