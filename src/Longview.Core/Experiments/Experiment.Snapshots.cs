using System.Runtime.CompilerServices;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    /// <summary>One in another format is passed over, and the log is folded again.</summary>
    private const int SnapshotFormat = 7;

    /// <summary>Release 0.2's. A purged experiment has only its snapshot, so for such a one it is still read.</summary>
    private const int FormerSnapshotFormat = 5;

    // A design is costly to read, and the projection restores the same one for every batch.
    private static readonly ConditionalWeakTable<Created, Tuple<string, Design>> LastRestored = [];

    /// <summary>Null if the snapshot comes from a release with another format.</summary>
    public static Experiment? Restore(Created created, byte[] snapshot)
    {
        var codec = new StateCodec(new MemoryStream(snapshot), restoring: true);
        var experiment = new Experiment(created);
        return experiment.Transfer(codec) ? experiment : null;
    }

    public byte[] Snapshot() => StateCodec.Save(codec => Transfer(codec));

    internal Experiment Copy() => Restore(Created, Snapshot())!;

    private bool Transfer(StateCodec codec)
    {
        var format = codec.Value(SnapshotFormat);
        var isFormer = format == FormerSnapshotFormat;
        if (format != SnapshotFormat && !isFormer)
        {
            return false;
        }

        codec.Field(ref _counters);
        codec.Field(ref _reports);
        TransferDefinition(codec);
        if (codec.IsRestoring && Revisions > 0)
        {
            Policy = StartPolicy();
        }

        Exclusions.Transfer(codec, hasNamedOnly: isFormer);
        Policy.TransferAll(codec);
        TransferCommitment(codec, isFormer);
        TransferPurge(codec);
        var serving = Serving.Transfer(codec);
        if (codec.IsRestoring)
        {
            Serving = serving with { Commitment = Committed?.Commitment };
        }

        if (isFormer)
        {
            Losses.HasHadReport = _reports.Recorded > 0;
            return Purged is not null;
        }

        codec.List(_retiredByOperator);
        codec.Field(ref _looks);
        Losses.Transfer(codec);
        codec.Items<Findings>(_logged);
        return true;
    }

    // It is written only once it differs from the one that was created.
    private void TransferDefinition(StateCodec codec)
    {
        var isAsCreated = ReferenceEquals(Design, Created.Definition.Design);
        var changed = codec.Value(isAsCreated ? "" : Definition.ToJson().GetRawText());
        var commitAt = codec.Value(CommitAt);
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

    private void TransferCommitment(StateCodec codec, bool isFormer)
    {
        if (!codec.Value(Committed is not null))
        {
            return;
        }

        var (at, basis) = (codec.Value(Committed?.At ?? default), codec.Value(Committed?.Commitment.Basis ?? default));
        List<double> weights = [.. Committed?.Commitment.Weights ?? []];
        codec.List(weights);
        Commitment Part(int segment) =>
            Commitment.To(
                codec.Value(Committed?.Commitment.In(segment).Arm ?? 0),
                Design.Arms.Count,
                codec.Value(Committed?.Commitment.In(segment).Basis ?? default)
            );

        Commitment[] segments = [.. Enumerable.Range(0, Policy.Segments.Length).Select(Part)];
        Committed ??= new(at, new(weights, basis) { Segments = [.. segments] });
        var hasFollowed = codec.Value(Followed is not null);
        if (hasFollowed && isFormer)
        {
            BeginFollowing().RestoreWithOneHoldout(codec);
        }
        else if (hasFollowed)
        {
            BeginFollowing().Transfer(codec);
        }
    }
}
