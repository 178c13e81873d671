using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Refusals;
using Longview.Simulation.Planning;
using Longview.Simulation.Scenarios;

namespace Longview.Server.Api;

/// <summary>A node that serves traffic simulates one scenario at a time, on one thread, for a bounded time.</summary>
internal sealed class PlanRoutes
{
    private static readonly TimeSpan LongestSimulation = TimeSpan.FromSeconds(30);

    private int _simulating;

    public void Map(RouteGroupBuilder api) =>
        api.MapPost("/plan", (Delegate)PlanAsync)
            .WithTags("Experiments")
            .Named("plan", "Plan an experiment")
            .WithDescription(
                "Takes a definition, whose date may be left out, or a scenario with a `truth`, which is simulated for up to 30 seconds. Nothing is stored."
            )
            .Takes<ExperimentDefinition>()
            .RequireRole(Role.Viewer);

    private async Task<Plan> PlanAsync(HttpContext http, TimeProvider clock)
    {
        using var body = await RequestBody.ReadAsync(http);
        var (design, scenario) = Planner.Read(body.Json, folder: null);
        return scenario is null
            ? DesignPlanner.For(design, Planner.UntilTheDate(body.Json, clock.GetUtcNow()))
            : await SimulateAsync(scenario, http.RequestAborted);
    }

    private async Task<Plan> SimulateAsync(Scenario scenario, CancellationToken aborted)
    {
        if (Interlocked.Exchange(ref _simulating, 1) == 1)
        {
            throw new OverloadedException("This node is simulating another scenario.");
        }

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(aborted);
        limit.CancelAfter(LongestSimulation);
        try
        {
            var parallel = new ParallelOptions { MaxDegreeOfParallelism = 1, CancellationToken = limit.Token };
            return await Task.Factory.StartNew(
                () => Planner.For(scenario, parallel),
                limit.Token,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
        catch (OperationCanceledException) when (!aborted.IsCancellationRequested)
        {
            throw new InvalidInputException(
                "replications",
                $"the simulation passed the limit of {LongestSimulation.TotalSeconds} seconds. Ask for fewer, or run \"longview plan\"."
            );
        }
        finally
        {
            _simulating = 0;
        }
    }
}
