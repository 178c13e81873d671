using System.Buffers;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests.Released;

/// <summary>A user's program, which compiles against every release and prints what Core tells it. Its transcripts are golden, so only ever add another.</summary>
/// <param name="version">Of the policies that it names.</param>
internal sealed partial class ReleasedProgram(int version)
{
    private static readonly DateTimeOffset Start = new(2099, 12, 31, 0, 0, 0, TimeSpan.Zero);

    private readonly StringBuilder _printed = new();

    public string Run()
    {
        foreach (var policy in (string[])["raec", "adaptive", "uniform", "roscoc"])
        {
            var definition = Define($$"""{"name": "{{policy}}", "version": {{version}}}""", isMix: policy == "roscoc");
            var log = RecordLog(Decide.Creation(definition, 1, "me", Start));
            Say(policy, Convert.ToHexString(SHA256.HashData(Export(log))));
            Audit(log);
            DecideByHand(definition);
        }

        // The default policy is the latest, so only what holds under any version is printed. Release 0.2 itself got both wrong.
        if (version == 1)
        {
            var byDefault = RecordLog(new Created(Start, Define("null", isMix: false), "me"));
            Say("default policy", Verifies(Export(byDefault)), Rescore(byDefault.Skip(1)).Policy.Evidence.TotalSettled);
        }

        UsePolicies();
        UseFormulas();
        UseInput();
        UseNumerics();
        return _printed.ToString();
    }

    private static JsonField Json(string text) => new(JsonInput.Parse(Encoding.UTF8.GetBytes(text)).RootElement);

    private static Definition Define(string policy, bool isMix) =>
        Definition.Read(
            Json(
                $$$"""
                {"id": "user", "arms": [{"id": "a", "attributes": {"fee": 0.5}}, {"id": "b", "attributes": {"fee": 0}}, {"id": "c", "attributes": {"fee": 0.1}}],
                 "metrics": {"x": {"min": 0, "max": 1, "default": 0}}, "outcomeWindow": "PT1M", "rewardBefore": "x",
                 "rewardAfter": "x - (arm.fee - 0.1)^2", "commitTo": "{{{(
                    isMix ? "portfolio" : "arm"
                )}}}", "commitAt": "2100-01-01T00:00:00Z",
                 "unitsBefore": 800, "unitsAfter": 8000, "seed": 7, "policy": {{{policy}}} }
                """
            )
        );

    private static List<LogRecord> RecordLog(Created created)
    {
        List<LogRecord> log = [created];
        var experiment = new Experiment(created);
        var recorder = new Recorder(experiment, new UnitBook(experiment.Design), log.Add);
        for (var unit = 0; unit < 800; unit++)
        {
            recorder.AdvanceTo(Start.AddSeconds(10 * unit));
            var arm = (recorder.Peek($"u{unit}") ?? recorder.Assign($"u{unit}")).Arm;
            recorder.Report(new Report($"u{unit}", "r", [unit % 10 < 7 - (2 * arm) ? 1 : 0]));
        }

        foreach (var action in (OperatorAction[])[new Pause(), new Unpause(), new Retire(2), new Reschedule(Start.AddHours(5))])
        {
            recorder.Operate(action, "me", "why");
        }

        recorder.AdvanceTo(Start.AddDays(1));
        return log;
    }

    private static byte[] Export(List<LogRecord> log)
    {
        var output = new ArrayBufferWriter<byte>();
        using var writer = new RecordWriter(((Created)log[0]).Definition.Design);
        using var chain = new HashChain(LogHead.Empty);
        for (var i = 0; i < log.Count; i++)
        {
            chain.Add(writer.Body(i + 1, log[i]), output);
        }

        return output.WrittenSpan.ToArray();
    }

    private static bool Verifies(byte[] log)
    {
        using var check = new LogCheck();
        check.ReadAsync(new MemoryStream(log), default).GetAwaiter().GetResult();
        return check.Difference is null && check.Experiment!.HasEnded;
    }

    private static WhatIf Rescore(IEnumerable<LogRecord> records)
    {
        var whatIf = new WhatIf(Define("null", isMix: false).Design.WithRewardAfter("x * (1 - arm.fee)", "formula"));
        records.ToList().ForEach(whatIf.Observe);
        return whatIf;
    }

    private void Say(params object?[] values) =>
        _printed.AppendJoin(' ', values.Select(value => Convert.ToString(value, CultureInfo.InvariantCulture))).Append('\n');

    private void Audit(List<LogRecord> log)
    {
        var lines = Encoding.UTF8.GetString(Export(log)).TrimEnd().Split('\n').Select(Encoding.UTF8.GetBytes).ToList();
        using var verifier = new LogVerifier();
        Say(Verifies(Export(log)), lines.All(line => LogVerifier.LooksLikeLine(line) && verifier.Check(line, _ => true) is null));

        var created = RecordReader.ReadCreated(lines[0].AsSpan(..^75));
        var reader = new RecordReader(created.Definition.Design);
        var records = lines.Skip(1).Select(line => reader.Read(line.AsSpan(..^75)).Record).ToList();
        var experiment = new Experiment(created);
        records.ForEach(experiment.Evolve);
        var restored = Experiment.Restore(created, experiment.Snapshot())!;
        Say(
            string.Join(',', records.Select(RecordWriter.TypeOf).Distinct()),
            restored.Seq,
            restored.Phase,
            restored.Reports.Recorded
        );

        var evidence = restored.Policy.Evidence;
        Say(
            evidence.Assigned(0),
            evidence.Settled(1),
            evidence.IsRetired(2),
            evidence.Mean(Period.After, 0),
            evidence.Bounds(Period.Before, 1).Low
        );
        Say(evidence.MeanAfter([0.5, 0.5, 0]), evidence.Rewards(Period.Before, 0).Mean, evidence.MeanOutcome(0).Sum());
        WhatIf[] rescored = version == 1 ? [Rescore(records), Rescore(log)] : [Rescore(log)];
        foreach (var whatIf in rescored)
        {
            var isDoubted = whatIf.DroppedTooEarly(restored.Policy).Contains(2);
            Say(whatIf.Policy.Evidence.TotalSettled, whatIf.Policy.Evidence.Mean(Period.After, 0), isDoubted);
        }
    }

    private void DecideByHand(Definition definition)
    {
        Decide.RequireFuture(definition.CommitAt, Start);
        var experiment = new Experiment(Decide.Creation(definition, 1, "me", Start));
        var (design, book) = (experiment.Design, new UnitBook(experiment.Design));
        void Fold(UnitRecord record)
        {
            experiment.Evolve(record);
            book.Put(book.Find(record.Unit).Evolve(record, experiment.Seq, design));
        }

        Say(
            Decide.WithoutEnrolment(experiment, "u"),
            Decide.WithoutWriting(experiment, book.Find("u")),
            experiment.IsInTrafficShare("u")
        );
        Fold(Decide.Assignment(experiment, UnitHistory.Unseen("u"), Start).Record!);
        var report = Report.Read(Json("""{"unit": "u", "id": "r", "metrics": {"x": 7}}"""), design);
        Fold(Decide.Outcome(experiment, book.Find("u"), report, Start).Record!);
        Say(Decide.WithoutWriting(experiment, book.Find("u")), book.Find("u").ClosesAt(design), book.Find("u").Totals(design)[0]);

        var closed = (UnitRecord)Decide.Due(experiment, book.OldestOpen, Start.AddHours(1))!;
        Say(design.Complete(closed.Settlement(design)!.Value.Values, new double[1]));
        Fold(closed);
        experiment.Evolve(Decide.Operation(experiment, new Cancel(), "me", "why", Start.AddHours(1))!);
        Say(
            Decide.WithoutEnrolment(experiment, "u"),
            Decide.Outcome(experiment, book.Find("v"), report, Start.AddHours(1)).Answer
        );
    }
}
