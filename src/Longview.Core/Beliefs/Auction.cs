namespace Longview.Core.Beliefs;

/// <summary>What an arm would give for more units: what each earns, and a lesson that fades as units pile up.</summary>
/// <param name="Lesson">The worth of what one more outcome would teach, were none in flight.</param>
/// <param name="Seen">The outcomes behind the arm's estimates; at least 1.</param>
internal readonly record struct Bid(double Earnings, double Lesson, double Seen, double InFlight)
{
    /// <summary>How many more units are each worth at least the price. The k-th is worth earnings + lesson * (seen / (seen + k))^2.</summary>
    public double Demand(double price) => Math.Max(0, (Seen * (Math.Sqrt(Lesson / (price - Earnings)) - 1)) - InFlight);
}

/// <summary>Shares out a batch of units at the price where the arms' demands add up to it.</summary>
internal static class Auction
{
    /// <summary>Smaller shares go to the other arms, so that a logged probability is the one served, to ten digits.</summary>
    private const double LeastShare = 1e-4;

    public static double[] Clear(Bid[] bids, double units)
    {
        // No price falls to what the best arm earns, since that arm would take any number of units at it.
        var floor = bids.Max(bid => bid.Earnings);
        var (low, high) = (floor, floor + bids.Max(bid => bid.Lesson));
        for (var step = 0; step < 40 && (low + high) / 2 is var price && price > low && price < high; step++)
        {
            var demand = 0.0;
            foreach (var bid in bids)
            {
                demand += bid.Demand(price);
            }

            (low, high) = demand > units ? (price, high) : (low, price);
        }

        var demands = Array.ConvertAll(bids, bid => high > floor ? bid.Demand(high) : 0);
        var spare = Math.Max(0, units - demands.Sum()) / bids.Count(bid => bid.Earnings == floor);
        double[] shares =
        [
            .. demands
                .Select((demand, i) => (demand + (bids[i].Earnings == floor ? spare : 0)) / units)
                .Select(share => share < LeastShare ? 0 : share),
        ];
        var total = shares.Sum();
        return Array.ConvertAll(shares, share => share / total);
    }
}
