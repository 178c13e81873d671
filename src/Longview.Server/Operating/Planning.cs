using System.Collections.Concurrent;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Refusals;
using Longview.Simulation.Planning;
using Longview.Simulation.Scenarios;

namespace Longview.Server.Operating;

/// <summary>A node that serves traffic simulates one thing at a time, on one thread, for a bounded time.</summary>
internal sealed class Planning : IDisposable
{
    private const int MostRemembered = 100;

    /// <summary>In arms, times a portfolio's inputs.</summary>
    private const int LargestRehearsed = 100;

    private static readonly TimeSpan LongestSimulation = TimeSpan.FromSeconds(30);

    /// <summary>The members of a definition that a rehearsal may read.</summary>
    private static readonly string[] Rehearsed =
    [
        .. DefinitionMembers
            .All.Where(member => member.Amendable != Amendable.AtAnyTime && member.Name != "id")
            .Select(member => member.Name),
    ];

    private readonly SemaphoreSlim _simulating = new(1);

    // The form asks again at every keystroke. Null marks a design that took too long.
    private readonly ConcurrentDictionary<string, Outlook?> _outlooks = new();

    public async Task<Plan> PlanAsync(Design design, TimeSpan? untilTheDate, CancellationToken cancel)
    {
        var plan = DesignPlanner.For(design, untilTheDate);
        if (!Planner.CanRehearse(design))
        {
            return plan;
        }

        return await RehearseAsync(design, untilTheDate, cancel) is { } outlook
            ? Planner.WithRehearsal(plan, design, outlook)
            : plan with
            {
                Summary = [.. plan.Summary, "It is too large for a quick simulation here. Run \"longview plan\" on its JSON."],
            };
    }

    public async Task<Plan> PlanAsync(Scenario scenario, CancellationToken cancel) =>
        await RunAsync(
            limit => Planner.For(scenario, new() { MaxDegreeOfParallelism = 1, CancellationToken = limit }),
            patience: TimeSpan.Zero,
            cancel
        )
        ?? throw new InvalidInputException(
            "replications",
            $"the simulation passed the limit of {LongestSimulation.TotalSeconds} seconds. Ask for fewer, or run \"longview plan\"."
        );

    public void Dispose() => _simulating.Dispose();

    private async Task<Outlook?> RehearseAsync(Design design, TimeSpan? untilTheDate, CancellationToken cancel)
    {
        if (design.Arms.Count * Math.Max(1, design.Portfolio?.Inputs ?? 1) > LargestRehearsed)
        {
            return null;
        }

        var json = new Definition(design, default, null).ToJson();
        var key =
            string.Join('\n', json.EnumerateObject().Where(member => Rehearsed.Contains(member.Name)))
            + Planner.UnitsThatSettle(design, untilTheDate);

        if (_outlooks.TryGetValue(key, out var known))
        {
            return known;
        }

        if (_outlooks.Count >= MostRemembered)
        {
            _outlooks.Clear();
        }

        var outlook = await RunAsync(limit => Planner.Rehearse(design, untilTheDate, limit), patience: LongestSimulation, cancel);
        _outlooks[key] = outlook;
        return outlook;
    }

    /// <summary>Null if it ran out of time.</summary>
    private async Task<T?> RunAsync<T>(Func<CancellationToken, T> simulate, TimeSpan patience, CancellationToken cancel)
        where T : class
    {
        if (!await _simulating.WaitAsync(patience, cancel))
        {
            throw new OverloadedException("This node is simulating another scenario.");
        }

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(LongestSimulation);
        try
        {
            return await Task.Factory.StartNew(
                () => simulate(limit.Token),
                limit.Token,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            return null;
        }
        finally
        {
            _simulating.Release();
        }
    }
}
