using System.Runtime.CompilerServices;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    /// <summary>One in another format is passed over, and the log is folded again.</summary>
    /// <remarks>A purged experiment has only its snapshot, so a later format must go on reading this one.</remarks>
    private const int SnapshotFormat = 5;

    // A design is costly to read, and the projection restores the same one for every batch.
    private static readonly ConditionalWeakTable<Created, Tuple<string, Design>> LastRestored = [];

    /// <summary>Null if the snapshot comes from a release with another format.</summary>
    public static Experiment? Restore(Created created, byte[] snapshot)
    {
        var codec = new StateCodec(new MemoryStream(snapshot), restoring: true);
        var experiment = new Experiment(created);
        return experiment.Transfer(codec) ? experiment : null;
    }

    public byte[] Snapshot()
    {
        using var bytes = new MemoryStream();
        Transfer(new(bytes, restoring: false));
        return bytes.ToArray();
    }

    internal Experiment Copy() => Restore(Created, Snapshot())!;

    private bool Transfer(StateCodec codec)
    {
        if (codec.Pass(SnapshotFormat) != SnapshotFormat)
        {
            return false;
        }

        codec.Field(ref _standing);
        codec.Field(ref _reports);
        TransferDefinition(codec);
        if (codec.IsRestoring && Revisions > 0)
        {
            Policy = StartPolicy();
        }

        codec.List(_excluded);
        Policy.TransferAll(codec);
        TransferCommitment(codec);
        TransferPurge(codec);
        var serving = Serving.Transfer(codec);
        if (codec.IsRestoring)
        {
            Serving = serving with { Commitment = Committed?.Commitment };
        }

        return true;
    }

    // It is written only once it differs from the one that was created.
    private void TransferDefinition(StateCodec codec)
    {
        var isAsCreated = ReferenceEquals(Design, Created.Definition.Design);
        var changed = codec.Pass(isAsCreated ? "" : Definition.ToJson().GetRawText());
        var commitAt = codec.Pass(CommitAt);
        if (codec.IsRestoring)
        {
            Redefine(Definition with { Design = changed.Length == 0 ? Design : ReadDesign(changed), CommitAt = commitAt });
        }
    }

    private Design ReadDesign(string json)
    {
        if (!LastRestored.TryGetValue(Created, out var last) || last.Item1 != json)
        {
            last = new(json, Definition.ReadStored(new(JsonElement.Parse(json))).Design);
            LastRestored.AddOrUpdate(Created, last);
        }

        return last.Item2;
    }

    private void TransferCommitment(StateCodec codec)
    {
        if (!codec.Pass(Committed is not null))
        {
            return;
        }

        var (at, basis) = (codec.Pass(Committed?.At ?? default), codec.Pass(Committed?.Commitment.Basis ?? default));
        List<double> weights = [.. Committed?.Commitment.Weights ?? []];
        codec.List(weights);
        Committed ??= new(at, new(weights, basis));
        if (codec.Pass(Followed is not null))
        {
            Followed ??= new(Design);
            Followed.Transfer(codec);
        }
    }
}
