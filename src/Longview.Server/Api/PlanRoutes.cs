using Longview.Contracts;
using Longview.Server.Access;
using Longview.Server.Operating;
using Longview.Simulation.Planning;

namespace Longview.Server.Api;

internal static class PlanRoutes
{
    public static void MapPlan(this RouteGroupBuilder api) =>
        api.MapPost("/plan", PlanAsync)
            .WithTags("Experiments")
            .Named("plan", "Plan an experiment")
            .WithDescription(
                "Takes a definition, whose date may be left out, or a scenario with a `truth`, which is simulated for up to 30 seconds. Nothing is stored."
            )
            .Takes<ExperimentDefinition>()
            .RequireRole(Role.Viewer);

    private static async Task<Plan> PlanAsync(HttpContext http, Planning planning, TimeProvider clock)
    {
        using var body = await RequestBody.ReadAsync(http);
        var (design, scenario) = Planner.Read(body.Json, folder: null);
        return scenario is null
            ? await planning.PlanAsync(design, Planner.UntilTheDate(body.Json, clock.GetUtcNow()), http.RequestAborted)
            : await planning.PlanAsync(scenario, http.RequestAborted);
    }
}
