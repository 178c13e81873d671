using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class VersionTests
{
    private static readonly PolicyCatalog Later = PolicyCatalog.Live.WithVersions("raec", [1, 2, 3], RaecSettings.Read);

    [Theory]
    [InlineData("", 3)]
    [InlineData(""" "policy": {"name": "raec"} """, 3)]
    [InlineData(""" "policy": {"name": "raec", "version": 1} """, 1)]
    [InlineData(""" "policy": {"name": "raec", "version": 2} """, 2)]
    public void A_policy_is_found_by_name_and_version_and_is_the_latest_if_none_is_given(string changes, int version) =>
        Assert.Equal(version, Read(changes, Later).Policy.Version);

    [Theory]
    [InlineData("", 1)]
    [InlineData(""" "policy": {"name": "raec"} """, 1)]
    [InlineData(""" "policy": {"name": "raec", "version": 3} """, 3)]
    public void Beside_a_stored_policy_a_version_that_is_left_out_is_the_stored_one(string changes, int version) =>
        Assert.Equal(version, Read(changes, Later.Preferring(new RaecSettings())).Policy.Version);

    [Fact]
    public void An_unknown_version_is_refused_with_the_known_ones()
    {
        var refusal = Assert.Throws<InvalidInputException>(() => Read(""" "policy": {"name": "raec", "version": 4} """, Later));
        Assert.Equal("policy.version: this release of Longview has versions 1 to 3 of raec, and no other.", refusal.Message);
    }

    [Fact]
    public void The_definition_is_folded_state_which_decisions_read_and_a_snapshot_keeps()
    {
        var run = new MemoryRun(Sample.Definition());
        run.Operate(new Reschedule(Sample.Date.AddDays(1)));
        var folded = run.Experiment.Definition;
        run.Experiment.Redefine(folded with { Design = folded.Design with { TrafficShare = 1e-9 } });

        var restored = Experiment.Restore(run.Experiment.Created, run.Experiment.Snapshot())!;

        Assert.Equal(Sample.Date, restored.Created.Definition.CommitAt);
        Assert.Equal(Sample.Date.AddDays(1), restored.Definition.CommitAt);
        Assert.Equal(AssignmentReason.Incumbent, Decide.WithoutWriting(restored, UnitHistory.Unseen("unit"))?.Reason);
        Assert.Equal(run.Experiment.Snapshot(), restored.Snapshot());
    }

    private static Design Read(string changes, PolicyCatalog policies) =>
        DesignReader.Read(Sample.Field(Sample.Json(changes).ToJsonString()), policies);
}
