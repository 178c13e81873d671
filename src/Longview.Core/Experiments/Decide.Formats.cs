using Longview.Core.Log;

namespace Longview.Core.Experiments;

// Where the rules of format 3 allow or decide what earlier ones did not. A log moves to it only then.
public static partial class Decide
{
    /// <summary>The earliest format that can hold the record, and whose rules allow it in this state.</summary>
    internal static int FormatOf(Experiment experiment, LogRecord record)
    {
        var isNewlyAllowed = (record as Operated)?.Action switch
        {
            Retire retire => experiment.Policy.Evidence.IsRetired(retire.Arm),
            Exclude => experiment.HasEnded,
            Amend amend => ChangesHoldoutInUse(experiment, amend.Definition.Design.FollowUp),
            _ => false,
        };
        return isNewlyAllowed ? LogFormat.Third : LogFormat.For(record);
    }

    /// <summary>Format 2 limits a unit's reports as a whole, and not for each metric.</summary>
    internal static int FormatOfReport(UnitRecord record, UnitHistory unit) =>
        record is OutcomeReported && IsAtLimit(unit) ? LogFormat.Third : LogFormat.For(record);

    /// <summary>Format 2 serves a barred holdout, and splits a portfolio by the token where all other answers go by the id.</summary>
    internal static int FormatOfFollowUp(Experiment experiment)
    {
        var splitsTokens = experiment.Design.IsErasable && !experiment.Committed!.Commitment.Weights.Contains(1);
        return experiment.IsHoldoutBarred || splitsTokens ? LogFormat.Third : LogFormat.Second;
    }

    /// <summary>Null if the log is in that format, or a later one, already. An ended experiment's log can be upgraded too.</summary>
    internal static Upgraded? Upgrade(Experiment experiment, int format, DateTimeOffset now) =>
        format > experiment.Format ? new(now, format) : null;
}
