using System.Buffers;
using System.Text;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;

namespace Longview.Tests;

/// <summary>A whole experiment in memory, on the production rules, with a clock that the test moves.</summary>
internal sealed class MemoryRun
{
    public static readonly DateTimeOffset Start = Sample.Date.AddDays(-1);

    private readonly UnitBook _units;
    private readonly Recorder _recorder;

    public MemoryRun(Definition definition)
        : this([Decide.Creation(definition, spareSeed: 1, "admin", Start)]) { }

    /// <summary>Starts again from a log, as a node does.</summary>
    /// <param name="throughSnapshot">Whether the folded state is then saved and restored.</param>
    public MemoryRun(IEnumerable<LogRecord> log, bool throughSnapshot = false)
    {
        Log = [.. log];
        Experiment = new((Created)Log[0]);
        _units = new(Experiment.Design);
        for (var i = 1; i < Log.Count; i++)
        {
            var record = Log[i];
            if (record is not UnitRecord about)
            {
                Experiment.Evolve(record);
                if (record is Committed)
                {
                    _units.PassOverOpenWindows();
                }

                continue;
            }

            // A line in format 1 does not say where its unit was assigned.
            var unit = _units.Find(about.Unit);
            Log[i] = about.AssignedSeq > 0 ? about : about with { AssignedSeq = unit.Enrolment?.Seq ?? 0 };
            Experiment.Evolve(Log[i]);
            _units.Fold(about, Experiment.Seq, Experiment.Design);
        }

        Experiment = throughSnapshot ? Experiment.Restore(Experiment.Created, Experiment.Snapshot())! : Experiment;
        _recorder = new(Experiment, _units, Log.Add);
    }

    public Experiment Experiment { get; }

    public List<LogRecord> Log { get; }

    public IUnitBook Units => _units;

    public void AdvanceTo(DateTimeOffset time) => _recorder.AdvanceTo(time);

    public Assignment Assign(string unit) => _recorder.Assign(unit);

    public Assignment Assign(string unit, object context) => _recorder.Assign(unit, JsonSerializer.SerializeToElement(context));

    /// <param name="metrics">The members of a JSON object.</param>
    public ReportStatus Report(string unit, string metrics, string? id = null) =>
        _recorder.Report(
            Core.Experiments.Report.Read(
                Sample.Field(
                    $$$"""{"unit": "{{{unit}}}", "id": {{{(id is null ? "null" : $"\"{id}\"")}}}, "metrics": { {{{metrics}}} }}"""
                ),
                Experiment.Design
            )
        );

    public ReportStatus Report(string unit, params double[] values) => _recorder.Report(new(unit, "only", values));

    public ReportStatus Report(Report report) => _recorder.Report(report);

    public void Refuse(string unit, params int[] metrics) => _recorder.NoteRefusal(unit, "only", metrics);

    public void Link(string former, string latter) => _recorder.Link(former, latter);

    public void Operate(OperatorAction action, string reason = "a test") => _recorder.Operate(action, "admin", reason);

    public void UpgradeTo(int format) => _recorder.UpgradeTo(format);

    /// <summary>Assigns each unit, and reports its outcome at once.</summary>
    public void Play(int units, Func<int, double[]> outcomeOfArm)
    {
        for (var i = 0; i < units; i++)
        {
            var unit = $"unit-{Experiment.Policy.Evidence.TotalAssigned}-{i}";
            Report(unit, outcomeOfArm(Assign(unit).Arm));
        }
    }

    /// <summary>The same, where each arm's x is 1 at even intervals, so that its mean is its rate with no luck in it.</summary>
    public void PlayEvenly(int units, params double[] rates)
    {
        double[] Outcome(int arm)
        {
            var settled = Experiment.Policy.Evidence.Settled(arm) + 0.5;
            return [Math.Floor((settled + 1) * rates[arm]) - Math.Floor(settled * rates[arm]), 0];
        }

        Play(units, Outcome);
    }

    /// <summary>The log as it is exported.</summary>
    public string Text()
    {
        var output = new ArrayBufferWriter<byte>();
        using var writer = new RecordWriter(Experiment.Created.Definition.Design);
        using var chain = new HashChain(LogHead.Empty);
        foreach (var (index, record) in Log.Index())
        {
            chain.Add(writer.Body(index + 1, record), output);
        }

        return Encoding.UTF8.GetString(output.WrittenSpan);
    }

    public void Amend(string changes)
    {
        var json = Sample.Field($"{{{changes}}}");
        var forced = json["forced"].IsPresent ? json["forced"].Members().ConvertAll(member => UnitOf(member.Name)) : [];
        Revise(RevisionPlan.Amending(Experiment.Copy(), Amendment.Apply(Experiment.Definition, json), forced));
    }

    public void Exclude(params string[] units) =>
        Revise(RevisionPlan.Excluding(Experiment.Copy(), Array.ConvertAll(units, UnitOf)));

    private UnitHistory UnitOf(string id) => _recorder.Identify(id).Unit;

    private void Revise(RevisionPlan plan)
    {
        plan.Observe(Log.Skip(1));
        plan.Finish(Experiment, latest: []).ForEach(action => Operate(action));
    }
}
