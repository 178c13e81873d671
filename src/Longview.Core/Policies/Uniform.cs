using System.Runtime.InteropServices;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Policies;

public sealed record UniformSettings : PolicySettings
{
    public override string Name => "uniform";

    public static UniformSettings Read(JsonField json)
    {
        json.Only("name", "version");
        return new();
    }

    public override Policy Start(Design design, ulong seed) => new Uniform(design, seed, this);

    /// <summary>A policy that only weighs evidence, over the same stretches of time, and has dropped no arm.</summary>
    internal static Policy Judge(Design design, ulong seed)
    {
        var policy = new UniformSettings { ChosenVersion = Math.Max(2, design.Policy.ChosenVersion) }.StartAll(design, seed);
        policy.Evidence.KeepMetrics();
        return policy;
    }
}

/// <summary>A plain A/B test: equal chances until the date, and then the best on the estimates.</summary>
internal sealed class Uniform(Design design, ulong seed, UniformSettings settings) : Policy(design, seed, settings)
{
    private readonly List<int> _available = [.. Enumerable.Range(0, design.Arms.Count)];

    public override bool IsReserving => true;

    public override IReadOnlyList<double> Shares => EqualShares(CollectionsMarshal.AsSpan(_available));

    public override Choice Choose() => DrawAmong(CollectionsMarshal.AsSpan(_available));

    protected override void OnRetired(int arm) => _available.Remove(arm);

    protected override void Transfer(StateCodec codec) => codec.List(_available);
}
