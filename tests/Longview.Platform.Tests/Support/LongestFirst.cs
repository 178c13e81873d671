using Xunit.Sdk;
using Xunit.v3;

// These tests spend much of their time waiting, so even two cores can take three.
[assembly: Parallelization(MaxThreads = 3)]
[assembly: TestCollectionOrderer(typeof(LongestFirst))]

namespace Longview.Platform.Tests.Support;

/// <summary>The fault tests take minutes, one after another. Started last, they would run alone.</summary>
public sealed class LongestFirst : ITestCollectionOrderer
{
    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(
        IReadOnlyCollection<TTestCollection> testCollections
    )
        where TTestCollection : ITestCollection => [.. testCollections.OrderByDescending(HoldsFaultTests)];

    private static bool HoldsFaultTests<TTestCollection>(TTestCollection collection)
        where TTestCollection : ITestCollection =>
        collection.TestCollectionDisplayName.Contains(typeof(FaultTests).FullName!, StringComparison.Ordinal);
}
