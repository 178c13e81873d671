using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;

namespace Longview.Core.Tests;

/// <summary>A new type of record, or a new member of a definition, fails here until it is described everywhere that it must be.</summary>
public class CatalogTests
{
    [Fact]
    public void Every_class_of_record_and_action_has_one_kind()
    {
        var classes = typeof(LogRecord)
            .Assembly.GetTypes()
            .Where(type => !type.IsAbstract && type != typeof(Operated))
            .Where(type => type.IsSubclassOf(typeof(LogRecord)) || type.IsSubclassOf(typeof(OperatorAction)));
        Assert.Equal(classes.Select(type => type.Name).Order(), RecordKinds.All.Select(kind => kind.Subject.Name).Order());
    }

    [Fact]
    public void The_manual_gives_every_kind_of_record() =>
        Assert.All(RecordKinds.All, kind => Assert.Contains($"`{kind.Name}`", Read("docs/auditing.md")));

    [Fact]
    public void The_manual_and_the_contract_give_every_member_of_a_definition() => Assert.All(DefinitionMembers.All, member =>
        {
            Assert.Contains($"`{member.Name}`", Read("docs/definitions.md"));
            Assert.Contains(
                $" {member.Name} {{ get;",
                Read("src/Longview.Contracts/ExperimentDefinition.cs"),
                StringComparison.OrdinalIgnoreCase
            );
        });

    [Fact]
    public void Format_1_holds_only_the_members_that_release_0_1_read()
    {
        var design = Sample.Definition(""" "policy": {"name": "raec", "version": 1} """).Design;
        var released =
            "id arms incumbent trafficShare metrics outcomeWindow rewardBefore rewardAfter commitAt commitTo unitsBefore unitsAfter policy seed";
        Assert.Equal(
            released.Split(' '),
            DefinitionMembers.All.Where(member => member.Format(design) == 1).Select(member => member.Name)
        );
    }

    private static string Read(string path) => File.ReadAllText(Path.Combine(Sample.Root, path));
}
