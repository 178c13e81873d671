using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Describing;

namespace Longview.Server.Operating;

/// <summary>An action tried on a copy of the experiment, by the same rules as the real one.</summary>
internal sealed record Preview(Experiment Before, Experiment After, List<LogRecord> Records)
{
    public static Preview Of(OperatorAction action, Order order, Experiment experiment, DateTimeOffset now)
    {
        var snapshot = experiment.Snapshot();
        Experiment Copy() => Experiment.Restore(experiment.Created, snapshot)!;

        var preview = new Preview(Copy(), Copy(), []);
        var recorder = new Recorder(preview.After, new UnitBook(experiment.Design), preview.Records.Add);
        recorder.AdvanceTo(now);
        recorder.Operate(action, order.By, order.Reason);
        return preview;
    }

    /// <summary>It may be slow, so it is kept out of the writer's turn. Nothing was logged, so the head has no hash.</summary>
    public ExperimentState Describe() =>
        StateDescription.Of(After, new(Before.Seq, "")) with { Preview = new(StateDescription.Decision(Before), [.. Effects()]) };

    private IEnumerable<string> Effects()
    {
        if (Records.Count == 0)
        {
            yield return "Nothing would change.";
        }

        if (Records.Exists(record => record is Upgraded))
        {
            yield return "The log moves to a format that release 0.1 cannot verify.";
        }
    }
}
