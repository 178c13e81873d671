using Longview.Cli.Output;
using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Simulation.Scenarios;
using static Longview.Core.Input.Wording;

namespace Longview.Cli.Demo;

/// <summary>Plays a scenario's units through the HTTP API, as a service would, and then leaves the date to the saga.</summary>
internal sealed class ScenarioPlayer(Scenario scenario, PlatformApi api)
{
    private const int UnitsPerSecond = 8_000;
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(3);

    private readonly SeededRandom _random = new(scenario.Seed);
    private readonly Dictionary<string, int> _arms = scenario
        .Design.Arms.Index()
        .ToDictionary(arm => arm.Item.Id, arm => arm.Index);
    private readonly Queue<OutcomeRequest> _inFlight = [];
    private readonly Calendar[] _calendars = Array.ConvertAll(scenario.Parts, part => new Calendar(part));
    private readonly double[] _shares = scenario.Shares;
    private readonly HashSet<EliminationState> _eliminationsTold = [];

    private long Units => scenario.Design.UnitsBefore;

    // Small enough that the policy learns between batches.
    private int BatchSize => (int)Math.Clamp(Units / 200, 1, 1000);

    public async Task<ExperimentState> PlayAsync(CancellationToken cancel)
    {
        var playTime = TimeSpan.FromSeconds(Math.Clamp((double)Units / UnitsPerSecond, 8, 86_400));
        var state = await CreateAsync(playTime + Margin, cancel);
        var path = PlatformApi.Experiment(state.Id);
        Print.Note(
            $"Created {state.Id}, with its date {(playTime + Margin).TotalSeconds:0} seconds away. Playing {Count(Units, "unit")}."
        );

        using var progress = new ProgressLine();
        var start = DateTimeOffset.UtcNow;
        for (long played = 0; played < Units; played += BatchSize)
        {
            if (state.CommitAt - DateTimeOffset.UtcNow < Margin / 2)
            {
                var later = new RescheduleRequest(DateTimeOffset.UtcNow + (2 * Margin), "The demo's traffic is running behind.");
                state = await api.PostAsync<ExperimentState>($"{path}/reschedule", later, cancel);
            }

            await PlayBatchAsync(path, played, cancel);
            state = progress.IsDue ? await ShowProgressAsync(path, progress, cancel) : state;
            var ahead = start + (playTime * ((double)played / Units)) - DateTimeOffset.UtcNow;
            await Task.Delay(ahead > TimeSpan.Zero ? ahead : TimeSpan.Zero, cancel);
        }

        while ((state = await ShowProgressAsync(path, progress, cancel)).Phase is not ("committed" or "cancelled"))
        {
            await Task.Delay(100, cancel);
        }

        return state;
    }

    // Earlier runs are kept, so each takes the next free id. Every unit takes part, and counts at once.
    private async Task<ExperimentState> CreateAsync(TimeSpan untilDate, CancellationToken cancel)
    {
        var stem = scenario.Design.Id[..Math.Min(scenario.Design.Id.Length, Limits.ExperimentIdLength - 8)];
        for (var run = 1; ; run++)
        {
            var design = scenario.Design with
            {
                Id = run == 1 ? scenario.Design.Id : $"{stem}-{run}",
                TrafficShare = 1,
                OutcomeWindow = null,
            };
            var date = DateTimeOffset.FromUnixTimeSeconds((DateTimeOffset.UtcNow + untilDate).ToUnixTimeSeconds() + 1);
            try
            {
                return await api.PostAsync<ExperimentState>(
                    "experiments",
                    new Definition(design, date, scenario.Seed).ToJson(),
                    cancel
                );
            }
            catch (CommandException refusal) when (refusal.Status == 409)
            {
                // Taken.
            }
        }
    }

    private async Task PlayBatchAsync(string path, long played, CancellationToken cancel)
    {
        string[] units =
        [
            .. Enumerable.Range(1, (int)Math.Min(BatchSize, Units - played)).Select(offset => $"unit-{played + offset}"),
        ];
        var assigned = await api.PostAsync<AssignmentBatchReply>(
            $"{path}/assignments/batch",
            new { units = Array.ConvertAll(units, WithContext) },
            cancel
        );
        var outcome = new double[scenario.Design.Metrics.Count];
        foreach (var (offset, (unit, result)) in units.Zip(assigned.Results).Index())
        {
            var segment = scenario.Design.Segments.Select(each => each.Id).ToList().IndexOf(result.Segment!);
            _calendars[Math.Max(0, segment)].PopulationOf(played + offset).Draw(_arms[result.Arm!], _random, outcome);
            _inFlight.Enqueue(
                new(unit, scenario.Design.Metrics.Zip(outcome).ToDictionary(value => value.First.Name, value => value.Second))
            );
        }

        if (_inFlight.Count > scenario.Delay)
        {
            OutcomeRequest[] due = [.. Enumerable.Range(0, _inFlight.Count - scenario.Delay).Select(_ => _inFlight.Dequeue())];
            await api.PostAsync<OutcomeBatchReply>($"{path}/outcomes/batch", new OutcomeBatchRequest(due), cancel);
        }
    }

    private object WithContext(string unit) =>
        scenario.Design.Segments.Count == 0
            ? unit
            : new { unit, context = scenario.Design.Segments[Weighted.Pick(_shares, _random.NextDouble())].When?.Example() };

    private async Task<ExperimentState> ShowProgressAsync(string path, ProgressLine progress, CancellationToken cancel)
    {
        var state = await api.GetAsync<ExperimentState>(path, cancel);
        foreach (var drop in state.Eliminations.Where(_eliminationsTold.Add))
        {
            progress.Clear();
            Print.Note(
                $"  {Quote(drop.Arm)} trails{(drop.Segment is null ? "" : $" in {Quote(drop.Segment)}")} in its reward {drop.Reward} the date, so it gets no more traffic for that: {Figure(drop.Mean)} against {Figure(drop.LeaderMean)} for {Quote(drop.Leader)}."
                    + (drop.Reward == "before" ? " It can still be chosen for after the date." : "")
            );
        }

        var secondsLeft = Math.Max(0, (state.CommitAt - DateTimeOffset.UtcNow).TotalSeconds);
        progress.Show($"  {Count(state.Assigned)} of {Count(Units, "unit")}, {state.Phase}, {secondsLeft:0} s to the date");
        return state;
    }
}
