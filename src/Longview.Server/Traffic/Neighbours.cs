using Longview.Server.Commits;
using Longview.Server.Identity;
using Npgsql;

namespace Longview.Server.Traffic;

/// <summary>
/// Keeps a person in one experiment of a layer. Their second id may hash into another experiment's room, so before that one
/// enrols an id, it asks whether the id stands for a unit next door.
/// </summary>
internal sealed class Neighbours(Writers writers, NpgsqlDataSource database, HeldEvents held)
{
    /// <summary>The ids of the askers whom another running experiment of the layer has.</summary>
    public async Task<HashSet<string>> FindTakenAsync(ExperimentWriter writer, List<Asker> askers)
    {
        var others = (await writers.ListRunningAsync(default)).FindAll(other =>
            other != writer && other.Design.Layer == writer.Design.Layer
        );
        if (others.Count == 0)
        {
            return [];
        }

        var known = await UnitIdTable.FindKnownAsync(
            database,
            others.ConvertAll(other => other.Design),
            [.. askers.SelectMany(asker => asker.Ids)],
            default
        );
        var taken = new HashSet<string>();
        foreach (var other in others)
        {
            if (known.TryGetValue(other.Design.Id, out var ids))
            {
                taken.UnionWith(await ClaimAsync(other, askers.FindAll(asker => asker.Ids.Any(ids.Contains))));
            }
        }

        return taken;
    }

    // A login is linked next door too, so that a later call without the former id finds it there.
    private async Task<List<string>> ClaimAsync(ExperimentWriter other, List<Asker> askers)
    {
        string[] ids = [.. askers.SelectMany(asker => asker.Ids)];
        var claimed = await other.RunLinkingAsync(ids, (recorder, experiment) =>
        {
            if (experiment.HasEnded)
            {
                return [];
            }

            askers.ForEach(asker => recorder.Ask(asker.Unit, asker.FormerId, asker.Context, enrols: false));
            return askers.ConvertAll(asker => asker.Unit).FindAll(unit => recorder.MeasuredEnrolment(unit) is not null);
        });
        if (ids.Length > askers.Count)
        {
            await held.ReleaseAsync(other, ids);
        }

        return claimed;
    }
}
