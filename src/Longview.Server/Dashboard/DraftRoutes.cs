using System.Text.Json;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Describing;
using Longview.Server.Identity;
using Longview.Server.Operating;
using Longview.Server.Reading;

namespace Longview.Server.Dashboard;

/// <summary>The form for a new experiment: where it starts from, its plan, and its launch.</summary>
internal sealed class DraftRoutes(
    ExperimentCreator creator,
    ExperimentReader reader,
    TokenDirectory tokens,
    Planning planning,
    TimeProvider clock
)
{
    private const string IdIsTaken = "An experiment with this id exists. Choose another.";

    public void Map(RouteGroupBuilder pages)
    {
        pages.MapGet("/new", ShowAsync);
        pages.MapPost("/new", SubmitAsync);
    }

    private static Draft Paste(string text)
    {
        try
        {
            return DraftFill.FromJson(text);
        }
        catch (InvalidInputException refusal)
        {
            var draft = Draft.Example();
            draft["json"] = text;
            draft.Errors["json"] = refusal.Message;
            return draft;
        }
    }

    private async Task<IResult> ShowAsync(string? template, string? copy, HttpContext http, CancellationToken cancel)
    {
        var draft = Draft.Example();
        if (template is not null)
        {
            draft = DraftFill.FromJson(
                Assets.Read($"{JsonField.Of(template, nameof(template)).OneOf("tariff", "markets", "privacy", "carbon")}.json")
            );
        }
        else if (copy is not null)
        {
            draft = await CopyAsync(copy, http.Visitor(), cancel);
        }

        return new Html<NewPage>(await CheckAsync(draft, cancel));
    }

    private async Task<Draft> CopyAsync(string id, Visitor visitor, CancellationToken cancel)
    {
        var design = (await reader.ReadAsync(id, cancel)).Log.Experiment.Design;

        // A viewer never sees the ids behind the tokens of forced units.
        var draft = DraftFill.From(visitor.MayEdit ? await tokens.RevealAsync(design, cancel) : design);
        draft["id"] = "";
        draft["settings"] = WithoutVersion(draft["settings"]);
        return draft;
    }

    // A copy gets the latest version of its policy.
    private static string WithoutVersion(string settings) => DefinitionText.Of(JsonElement.Parse(settings), without: ["version"]);

    private async Task<IResult> SubmitAsync(HttpContext http, CancellationToken cancel)
    {
        var form = await SignInRoutes.ReadFormAsync(http);
        if (form["do"] == "launch" && !http.Visitor().MayEdit)
        {
            return SignInRoutes.Forbid("A viewer can plan an experiment, but only an editor or an admin can launch it.");
        }

        var draft = await CheckAsync(form["do"] == "paste" ? Paste(form["json"].ToString()) : Draft.Read(form), cancel);
        if (form["do"] != "launch" || draft.Definition is not { } definition)
        {
            return new Html<NewPage>(draft);
        }

        try
        {
            await creator.CreateAsync(new(definition.ToJson()), http.Visitor().Name, cancel);
            return Results.Redirect($"/experiments/{definition.Design.Id}");
        }
        catch (ConflictException conflict)
        {
            draft.Refuse(
                conflict.Field == "trafficShare" ? "layer" : "id",
                conflict.Field == "trafficShare" ? conflict.Message : IdIsTaken
            );
            return new Html<NewPage>(draft, StatusCodes.Status409Conflict);
        }
    }

    private async Task CheckAgainstOthersAsync(Draft draft, CancellationToken cancel)
    {
        var others = await reader.ReadAllAsync(cancel);
        draft.Layers = LayerUse.AllOf(others.Running);

        // A launch that is sent twice must find its own experiment, and so is left to the creator.
        if (draft.Pressed == "launch")
        {
            return;
        }

        if (others.Readable.Exists(other => other.Log.Id == draft["id"]))
        {
            draft.Refuse("id", IdIsTaken);
        }

        if (
            draft.Planned is { Layer: { } name } design
            && draft.Layers.FirstOrDefault(layer => layer.Name == name) is { } layer
            && layer.Free < Math.Round(design.TrafficShare, 6) - 1e-6
        )
        {
            draft.Refuse("layer", $"{Wording.Percent(design.TrafficShare)} of the traffic does not fit. {layer.Sentence}");
        }
    }

    private async Task<Draft> CheckAsync(Draft draft, CancellationToken cancel)
    {
        async Task PlanAsync()
        {
            draft.Check(clock.GetUtcNow());
            draft.Plan = draft.Planned is { } design ? await planning.PlanAsync(design, draft.UntilTheDate, cancel) : null;
        }

        await PlanAsync();
        draft.Recommended = draft.Plan?.Recommended;
        if (draft["policy"] == "" && draft.Recommended is not null)
        {
            await PlanAsync();
        }

        await CheckAgainstOthersAsync(draft, cancel);
        return draft;
    }
}
