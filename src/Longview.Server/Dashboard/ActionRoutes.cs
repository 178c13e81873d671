using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Describing;
using Longview.Server.Identity;
using Longview.Server.Operating;
using Longview.Server.Reading;
using Longview.Server.Refusals;

namespace Longview.Server.Dashboard;

/// <summary>Each action's form. It shows the effect first, and only then asks for a reason.</summary>
internal static class ActionRoutes
{
    public static void MapActions(this RouteGroupBuilder pages)
    {
        foreach (var verb in Actions.All)
        {
            pages
                .MapMethods(
                    $"/experiments/{{id}}/{verb.Verb}",
                    [HttpMethods.Get, HttpMethods.Post],
                    (string id, HttpContext http, Operations operations, ExperimentReader reader) =>
                        AnswerAsync(id, verb, http, operations, reader)
                )
                .ForRole(verb.IsForAdmins ? Role.Admin : Role.Editor);
        }
    }

    private static async Task<IResult> AnswerAsync(
        string id,
        OperatorVerb verb,
        HttpContext http,
        Operations operations,
        ExperimentReader reader
    )
    {
        var isPost = HttpMethods.IsPost(http.Request.Method);
        var form = isPost ? await SignInRoutes.ReadFormAsync(http) : FormCollection.Empty;
        var reading = await reader.ReadAsync(id, http.RequestAborted);
        var design = await http
            .RequestServices.GetRequiredService<TokenDirectory>()
            .RevealAsync(reading.Log.Experiment.Design, http.RequestAborted);
        var model = new ActionModel(reading.State, design, verb, form);
        if (!isPost && verb.Members.Length > 0)
        {
            return new Html<ActionPage>(model);
        }

        try
        {
            var body = BodyOf(model);
            body["preview"] = !isPost || model.WantsPreview;
            var preview = await operations.OperateAsync(
                id,
                verb,
                new(JsonSerializer.SerializeToElement(body)),
                http.Visitor().Name,
                http.RequestAborted
            );
            return preview is null
                ? Results.Redirect($"/experiments/{id}")
                : new Html<ActionPage>(model with { Previewed = preview });
        }
        catch (Exception refusal) when (refusal is InvalidInputException or ConflictException)
        {
            return new Html<ActionPage>(model with { Error = refusal.Message }, Problems.For(refusal).Status);
        }
    }

    private static JsonObject BodyOf(ActionModel model)
    {
        var body = new JsonObject { ["reason"] = model.Typed["reason"].ToString() };
        foreach (var member in model.Action.Members)
        {
            body[member] = member switch
            {
                "arm" => ArmOf(model.State, model.Typed["arm"]),
                "changes" => DraftJson.Changes(model.AmendForm(), model.Design),
                "units" => JsonSerializer.SerializeToNode(
                    model
                        .Typed["units"]
                        .ToString()
                        .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                ),
                _ => ZonedTime.ToIso(model.Typed["date"], model.Typed["zone"]),
            };
        }

        return body;
    }

    private static string ArmOf(ExperimentState state, string? index) =>
        int.TryParse(index, out var arm) && state.Arms.ElementAtOrDefault(arm) is { } chosen
            ? chosen.Id
            : throw new InvalidInputException("arm", "choose one.");
}
