using System.Diagnostics;
using Longview.Core.Experiments;
using Longview.Core.Input;

namespace Longview.Server.Commits;

/// <summary>Work that waits for a writer. It is decided inside a group commit, and answered only after it.</summary>
/// <param name="units">Every unit that it will touch, so that one query can fetch them for the whole group.</param>
internal abstract class WriterCommand(IReadOnlyList<string> units)
{
    public IReadOnlyList<string> Units { get; } = units;

    /// <summary>It asks for assignments, and records no outcome. Only then are its units likely to be new.</summary>
    public bool OnlyAssigns { get; init; }

    public ActivityContext Trace { get; } = Activity.Current?.Context ?? default;

    /// <summary>How much of the writer's queue it takes.</summary>
    public int Size => Math.Max(1, Units.Count);

    /// <summary>May run again, if the commit loses to another node.</summary>
    public abstract void Decide(Recorder recorder, Experiment experiment);

    public abstract void Answer();

    public abstract void Fail(Exception error);
}

internal sealed class WriterCommand<T>(IReadOnlyList<string> units, Func<Recorder, Experiment, T> decide) : WriterCommand(units)
{
    private readonly TaskCompletionSource<T> _answer = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private T? _result;
    private Exception? _refusal;

    public Task<T> Answered => _answer.Task;

    public override void Decide(Recorder recorder, Experiment experiment)
    {
        try
        {
            (_result, _refusal) = (decide(recorder, experiment), null);
        }
        catch (Exception refusal) when (refusal is ConflictException or InvalidInputException)
        {
            // A refusal changes nothing, but it may rest on a record of this group, so it too waits for the commit.
            _refusal = refusal;
        }
    }

    public override void Answer()
    {
        if (_refusal is null)
        {
            _answer.TrySetResult(_result!);
        }
        else
        {
            _answer.TrySetException(_refusal);
        }
    }

    public override void Fail(Exception error) => _answer.TrySetException(error);
}
