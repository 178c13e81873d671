using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core.Input;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Reading;

namespace Longview.Server.Dashboard;

internal static class WhatIfRoute
{
    public static async Task<IResult> ShowAsync(
        string id,
        string? dial,
        string? from,
        string? to,
        ExperimentReader reader,
        WhatIfs whatIfs,
        CancellationToken cancel
    )
    {
        var experiment = ExperimentModel.Of(await reader.ReadAsync(id, cancel), past: null);
        var dials = Dial.AllOf(experiment.Design);
        var model = new WhatIfModel(
            experiment,
            dials.Find(each => each.Key == dial) ?? dials.Find(each => each.Value != 0) ?? dials.FirstOrDefault(),
            from,
            to
        );
        if (model.Dial is not { } chosen)
        {
            return new Html<WhatIfPage>(model);
        }

        var question = new JsonObject
        {
            [chosen.Kind] = chosen.Owner,
            ["attribute"] = chosen.Attribute,
            ["from"] = DraftJson.Number(from ?? "") ?? JsonValue.Create(chosen.Usual.Low),
            ["to"] = DraftJson.Number(to ?? "") ?? JsonValue.Create(chosen.Usual.High),
        };
        try
        {
            return new Html<WhatIfPage>(
                model with
                {
                    Reply = await whatIfs.AskAsync(id, new(JsonSerializer.SerializeToElement(question)), cancel),
                }
            );
        }
        catch (InvalidInputException refusal)
        {
            return new Html<WhatIfPage>(
                model with
                {
                    Error = Phrases.Sentence(refusal.Message),
                },
                StatusCodes.Status400BadRequest
            );
        }
    }
}
