using System.Diagnostics;
using Longview.Core.Definitions;

namespace Longview.Server.Commits;

/// <summary>What a writer's latest turns found, which tells it when to guess and when to go alone. That changes speed, never a decision.</summary>
internal sealed class RecentTurns(Design design)
{
    private static readonly TimeSpan SlowDecision = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(1);

    /// <summary>A policy's slow steps are few and far between, so a design of this size is not given the chance to show one.</summary>
    private readonly bool _isLarge = design.Arms.Count * Math.Max(1, design.Portfolio?.Inputs ?? 1) > 100;
    private long _slowAt;

    /// <summary>Of independent turns, about 8% at worst then waste a round trip, however often units return.</summary>
    private const int Streak = 4;

    private long _withOnlyNewUnits;
    private long _withoutRival;

    public bool HadOnlyNewUnits => _withOnlyNewUnits >= Streak;

    public bool HadRival => _withoutRival < Streak;

    public bool IsSlow => _isLarge || (_slowAt > 0 && Stopwatch.GetElapsedTime(_slowAt) < Memory);

    public void Note(Turn turn)
    {
        if (turn.TimeToDecide > SlowDecision && turn.Size < ExperimentWriter.LargeTurn && turn.Read.Closing.Count == 0)
        {
            _slowAt = Stopwatch.GetTimestamp();
        }

        _withoutRival = turn.HasRival ? 0 : _withoutRival + 1;

        // An outcome's unit is nearly always known, and says nothing about the next assignment's.
        if (turn.OnlyAssigns)
        {
            _withOnlyNewUnits = turn.Decided.RanCommands && turn.Read.Found.Count == 0 ? _withOnlyNewUnits + 1 : 0;
        }
    }
}
