namespace Longview.Server.Commits;

/// <summary>What a writer's latest turns found, which tells it when to guess. That changes speed, never a decision.</summary>
internal sealed class RecentTurns
{
    /// <summary>Of independent turns, about 8% at worst then waste a round trip, however often units return.</summary>
    private const int Streak = 4;

    private long _withOnlyNewUnits;
    private long _withoutRival;

    public bool HadOnlyNewUnits => _withOnlyNewUnits >= Streak;

    public bool HadRival => _withoutRival < Streak;

    public void Note(Turn turn)
    {
        _withoutRival = turn.HasRival ? 0 : _withoutRival + 1;

        // An outcome's unit is nearly always known, and says nothing about the next assignment's.
        if (turn.OnlyAssigns)
        {
            _withOnlyNewUnits = turn.Decided.RanCommands && turn.Read.Found.Count == 0 ? _withOnlyNewUnits + 1 : 0;
        }
    }
}
