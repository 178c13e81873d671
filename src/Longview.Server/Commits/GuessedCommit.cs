using Longview.Server.Measuring;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// A commit in one round trip. It decides as if every unit were new and no rival had written, and the statement that
/// stores the result checks both. A wrong guess is taken back before anyone is answered.
/// </summary>
internal sealed class GuessedCommit(TimeProvider clock, Telemetry telemetry)
{
    public static bool IsWorthTrying(List<Turn> turns) =>
        turns.Count > 0
        && turns.TrueForAll(turn => turn.ExpectsNewUnits && !turn.Writer.Recent.HadRival)
        && turns.TrueForAll(turn => turn.Writer.Design.UnitIds == turns[0].Writer.Design.UnitIds);

    /// <summary>Returns the turns whose guess was taken back.</summary>
    /// <param name="open">A transaction to commit, if one has begun.</param>
    public List<Turn> Run(NpgsqlConnection connection, NpgsqlTransaction? open, List<Turn> turns)
    {
        var now = clock.GetUtcNow();
        Turn.ForEachSound(turns, turn => turn.Guess(now));

        // Only an append is checked, so a turn that has none, or has more to store, goes the long way.
        var plain = turns.FindAll(turn => turn.HasRecordsToStore && turn.Decided.Extras.Count == 0);
        string[] stored = [];
        if (plain.Count > 0)
        {
            var appends = plain.ConvertAll(turn => turn.Append);
            stored = GuardedAppend.Commit(connection, open, appends, [.. plain.SelectMany(turn => turn.Decided.Units)]);
        }

        var wrong = turns.FindAll(turn => !turn.HasFailed && !stored.Contains(turn.Log.Id));
        wrong.ForEach(turn => turn.TakeBackGuess());
        telemetry.CountGuesses(stored.Length, wrong.Count);
        return wrong;
    }
}
