using System.Security.Cryptography;
using System.Text;
using CsCheck;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Tests;

/// <summary>Laws that hold for every live policy, over random traffic and operator actions.</summary>
public class ExperimentProperties
{
    private const string Portfolio = """ "commitTo": "portfolio", "rewardAfter": "y - (x - y)^2 - 3 * max(0, 0.2 - arm.fee)" """;

    // Small scales, so that a short run passes through epochs and both stages.
    public static TheoryData<string> Policies { get; } =
    [
        """ "policy": {"name": "raec", "version": 1, "epsilon": 0.2, "reserveScale": 0.01, "earnScale": 0.01} """,
        """ "policy": {"name": "adaptive", "version": 1} """,
        $$""" "policy": {"name": "roscoc", "version": 1, "reserveScale": 0.005, "earnScale": 0.01}, {{Portfolio}} """,
        """ "policy": {"name": "raec", "epsilon": 0.2, "reserveScale": 0.01, "earnScale": 0.01} """,
        """ "policy": {"name": "raec", "commit": "uniform", "reserveScale": 0.01, "earnScale": 0.02}, "trafficShare": 0.8 """,
        """ "policy": {"name": "raec", "reserveScale": 0.01} """,
        """ "policy": {"name": "adaptive", "prove": true} """,
        """ "policy": {"name": "uniform"} """,
        """ "policy": {"name": "adaptive"} """,
        $$""" "policy": {"name": "adaptive"}, {{Portfolio}} """,
        $$""" "policy": {"name": "roscoc", "reserveScale": 0.005, "earnScale": 0.01}, {{Portfolio}} """,
        $$""" "policy": {"name": "roscoc", "dualStep": "optimistic", "reserveScale": 0.005}, {{Portfolio}} """,
    ];

    [Theory]
    [MemberData(nameof(Policies))]
    public void A_repeated_command_changes_nothing(string policy) => Assert.All(Scripts(policy, 40), script =>
        {
            var run = new MemoryRun(script.Definition);
            foreach (var step in script.Steps)
            {
                var answer = step.Run(run);
                var (length, state) = (run.Log.Count, run.Experiment.Snapshot());
                Assert.Equal(answer is ReportStatus.Recorded ? ReportStatus.Duplicate : answer, step.Run(run));
                Assert.Equal(length, run.Log.Count);
                Assert.Equal(state, run.Experiment.Snapshot());
            }
        });

    [Theory]
    [MemberData(nameof(Policies))]
    public void Folding_the_exported_log_gives_the_live_state(string policy) => Assert.All(Scripts(policy, 40), script =>
        {
            var live = script.Play();
            var bodies = live.Text()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => Encoding.UTF8.GetBytes(line[..line.IndexOf(",\"hash\":", StringComparison.Ordinal)]))
                .ToList();
            var created = RecordReader.ReadCreated(bodies[0]);
            var reader = new RecordReader(created.Definition.Design);
            var folded = new MemoryRun([created, .. bodies.Skip(1).Select(body => reader.Read(body).Record)]);

            Assert.Equal(live.Experiment.Snapshot(), folded.Experiment.Snapshot());
            Assert.Equal(live.Text(), folded.Text());
        });

    [Theory]
    [MemberData(nameof(Policies))]
    public void A_restart_after_any_record_changes_no_later_decision(string policy) => Assert.All(Scripts(policy, 6), script =>
        {
            var whole = new MemoryRun(script.Definition);
            var lengths = script.Steps.Select(step => (step.Run(whole), whole.Log.Count).Count).ToList();
            for (var kept = 1; kept < whole.Log.Count; kept++)
            {
                // The command that was cut off is sent again, as its caller would send it.
                var restarted = new MemoryRun(whole.Log.Take(kept), throughSnapshot: kept % 2 == 0);
                script.Steps.Skip(lengths.FindIndex(length => length > kept)).ToList().ForEach(step => step.Run(restarted));
                Assert.Equal(whole.Text(), restarted.Text());
            }
        });

    [Fact]
    public void The_scripts_reach_every_type_of_record() =>
        Assert.Equal(
            [
                "assigned",
                "cancelled",
                "committed",
                "created",
                "eliminated",
                "ignored",
                "outcome",
                "paused",
                "rescheduled",
                "resumed",
                "retired",
                "settled",
                "upgraded",
            ],
            Scripts(Policies.First().Data, 40)
                .SelectMany(script => script.Play().Log)
                .Select(RecordWriter.TypeOf)
                .Distinct()
                .Order(StringComparer.Ordinal)
        );

    [Fact]
    public void Each_hash_covers_the_one_before_and_its_own_line_whatever_users_write()
    {
        var run = new MemoryRun(
            Sample.Definition(
                """
                "arms": [{"id": "é\n,\"hash\":", "payload": {"a": 1, "hash": "mine"}}, {"id": "hash"}],
                "metrics": {"hash": {"min": 0, "max": 1}, "a": {"min": 0, "max": 1}}, "rewardBefore": "a", "rewardAfter": "hash"
                """
            )
        );
        run.Play(5, _ => [1, 0]);

        var previous = "";
        foreach (var line in run.Text().Split('\n', StringSplitOptions.RemoveEmptyEntries))
        {
            var parts = line.Split(",\"hash\":");
            previous = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(previous + parts[0])));
            Assert.Equal([$"\"{previous}\"}}"], parts.Skip(1));
        }

        Assert.Equal("mine", Sample.Field(run.Text().Split('\n')[0])["definition"]["arms"].Items()[0]["payload"]["hash"].Text());
    }

    internal static IEnumerable<Script> Scripts(string policy, int count)
    {
        var steps = Gen.Select(Gen.Int[0, 199], Gen.Int[0, 5], Gen.Int[0, 3]).Array[150, 220];
        return Seeded
            .Cases(Gen.Select(steps, Gen.Int[0, 1000]), count)
            .Select(
                (draw, index) =>
                    new Script(
                        Sample.Definition(
                            $"{policy}, \"seed\": {draw.Item2}{(index % 2 == 0 ? "" : ", \"outcomeWindow\": \"PT1H\"")}"
                        ),
                        [.. draw.Item1.Select((step, position) => new Step(position, step.Item1, step.Item2, step.Item3))]
                    )
            );
    }

    internal sealed record Script(Definition Definition, Step[] Steps)
    {
        public MemoryRun Play()
        {
            var run = new MemoryRun(Definition);
            Array.ForEach(Steps, step => step.Run(run));
            return run;
        }
    }

    /// <summary>Steps are eight minutes apart, so the date falls on step 180.</summary>
    internal sealed record Step(int Position, int Kind, int UnitsBack, int Variant)
    {
        public object? Run(MemoryRun run)
        {
            run.AdvanceTo(MemoryRun.Start.AddMinutes(8 * Position));
            var unit = $"u{(Position / 3) - (UnitsBack / 2)}";
            var arm = run.Log.OfType<Assigned>().FirstOrDefault(assigned => assigned.Unit == unit)?.Arm ?? 0;
            try
            {
                return Kind switch
                {
                    < 95 => run.Assign(unit),
                    < 190 => run.Report(
                        unit,
                        $""" "x": {(3 - arm + Variant) / 5.0}, "y": {((3 * arm) + Variant) / 9.0} """,
                        id: $"r{Variant / 2}"
                    ),
                    190 => Operate(run, new Pause()),
                    191 when Variant == 0 => Operate(run, new Retire(1 + (UnitsBack % 2))),
                    192 when Variant == 0 && Position > 120 => Operate(run, new Cancel()),
                    193 => Operate(run, new Reschedule(Sample.Date.AddHours(Variant - 2))),
                    194 => Upgrade(run),
                    _ => Operate(run, new Unpause()),
                };
            }
            catch (Exception refusal) when (refusal is ConflictException or InvalidInputException)
            {
                return refusal.Message;
            }
        }

        private static int Upgrade(MemoryRun run)
        {
            run.UpgradeTo(LogFormat.Latest);
            return run.Experiment.Format;
        }

        private static Phase Operate(MemoryRun run, OperatorAction action)
        {
            run.Operate(action);
            return run.Experiment.Phase;
        }
    }
}
