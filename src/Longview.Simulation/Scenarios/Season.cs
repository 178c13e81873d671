namespace Longview.Simulation.Scenarios;

/// <summary>A part of the time before the date, in which outcomes come from one population.</summary>
/// <param name="End">The share of the units before the date that have come when it ends.</param>
public sealed record Season(Population Population, double End)
{
    /// <summary>The number of the first unit after it, counting from 0.</summary>
    public long EndAmong(long units) => End >= 1 ? units : (long)Math.Round(End * units);
}

/// <summary>Follows the seasons as the units go by.</summary>
public sealed class Calendar(Scenario scenario)
{
    private readonly IReadOnlyList<Season> _seasons = scenario.Seasons;
    private Population _population = scenario.Population;
    private int _next;
    private long _end;

    /// <param name="unit">From 0, and never lower than in the last call.</param>
    public Population PopulationOf(long unit)
    {
        while (unit >= _end)
        {
            _population = _seasons[_next].Population;
            _end = _seasons[_next].EndAmong(scenario.Design.UnitsBefore);
            _next++;
        }

        return _population;
    }
}
