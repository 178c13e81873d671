using Longview.Core.Experiments;
using Longview.Core.Log;

namespace Longview.Core.Tests;

public class LinkTests
{
    [Theory]
    [InlineData("anon", "user")]
    [InlineData("user", "anon")]
    public void Whichever_id_is_enrolled_the_other_gets_its_arm_and_gives_it_outcomes(string enrolled, string other)
    {
        var run = new MemoryRun(Sample.Definition(""" "policy": {"name": "uniform", "version": 1} """));
        var first = run.Assign(enrolled);
        run.Link("anon", "user");
        run.Link("anon", "user");

        Assert.Equal(first, run.Assign(other));
        Assert.Equal(ReportStatus.Recorded, run.Report(other, 1, 1));
        Assert.Equal(ReportStatus.Duplicate, run.Report(enrolled, 1, 1));
        Assert.Equal(["created", "assigned", "upgraded", "linked", "outcome"], run.Log.Select(RecordWriter.TypeOf));
        run.AssertReplays();
    }

    [Fact]
    public void Two_enrolled_units_stay_apart_and_are_counted_once_and_two_strangers_leave_no_record()
    {
        var run = new MemoryRun(Sample.Definition());
        run.Play(1, _ => [1, 1]);
        run.Assign("user");
        run.Link("unit-0-0", "user");
        run.Link("unit-0-0", "user");
        run.Link("stranger", "another");

        Assert.Equal(0, run.Experiment.Links.Linked);
        Assert.Equal(1, run.Experiment.Links.KeptApart);
        Assert.Equal(
            ["user", "unit-0-0", "unit-0-0"],
            run.Log.SkipWhile(record => record is not KeptApart).Skip(1).Select(record => ((Loss)record).Unit)
        );
        run.AssertReplays();
    }

    [Theory]
    [InlineData("\"to\":\"anon\"", "\"to\":\"nobody\"", "neither id is enrolled")]
    [InlineData("\"unit\":\"user\"", "\"unit\":\"first\"", "kept-apart")]
    [InlineData("\"unit\":\"last\"", "\"unit\":\"user\"", "stands for another unit")]
    public void Verify_refuses_a_link_that_the_rules_would_not_make_or_would_not_ignore(
        string logged,
        string forged,
        string required
    )
    {
        var run = new MemoryRun(Sample.Definition());
        run.Assign("first");
        run.Assign("anon");
        run.Link("anon", "user");
        run.Assign("last");

        Assert.Contains(required, run.Forge(logged, forged)?.Required);
    }
}
