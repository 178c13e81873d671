using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Regret;

/// <summary>How often a sound experiment, with small losses that are blind to the arm, is called unreliable.</summary>
internal static class DoubtBenchmark
{
    private const int Runs = 3000;

    public static Task RunAsync()
    {
        var doubts = ParallelEnumerable
            .Range(1000, Runs)
            .Select(seed =>
            {
                var kinds = new List<string?>();
                (LossyShop.Sound(seed) with { People = seed % 10 == 0 ? 40_000 : 4000 }).Play(seed, run =>
                    kinds.Add(LossyShop.DoubtOf(run)?.Kind)
                );
                return kinds;
            })
            .ToList();
        Console.WriteLine(string.Join(", ", doubts.Select(kinds => kinds[^1]).OfType<string>().CountBy(kind => kind)));
        AtMost(
            "Sound experiments that are unreliable at the date",
            (double)doubts.Count(kinds => kinds[^1] is not null) / Runs,
            0.01
        );
        Note("The same at any of ten looks", (double)doubts.Count(kinds => kinds.Exists(kind => kind is not null)) / Runs);
        return Task.CompletedTask;
    }
}
