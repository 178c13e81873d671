namespace Longview.Server.Dashboard.Models;

/// <summary>The units that each arm got in equal slots of time.</summary>
public static class TrafficBars
{
    public const int Slots = 48;

    /// <summary>For each slot, a count for each coloured arm and then one for the rest. Units between two points are spread evenly.</summary>
    public static double[][] Of(ExperimentModel model, TimeAxis time)
    {
        var bands = model.Coloured.Count + 1;
        double[][] bars = [.. Enumerable.Range(0, Slots).Select(_ => new double[bands])];
        var points = model.Growth;
        foreach (var (from, to) in points.Zip(points.Skip(1)))
        {
            double[] added = [.. model.Coloured.Select(arm => (double)to.Assigned[arm] - from.Assigned[arm]), 0];
            added[^1] = to.Assigned.Sum() - from.Assigned.Sum() - added.Sum();
            var end = Math.Max(1e-6, Slots * time.ShareOf(to.At));
            var start = Math.Min(end - 1e-6, Slots * time.ShareOf(from.At));
            for (var slot = (int)start; slot < end; slot++)
            {
                var share = (Math.Min(end, slot + 1) - Math.Max(start, slot)) / (end - start);
                for (var band = 0; band < bands; band++)
                {
                    bars[slot][band] += share * added[band];
                }
            }
        }

        return bars;
    }
}
