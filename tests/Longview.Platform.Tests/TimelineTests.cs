using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Projection;
using Longview.Server.Reading;

namespace Longview.Platform.Tests;

public class TimelineTests
{
    private static readonly DateTimeOffset Start = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public void Points_come_back_as_they_were_stored_packed_or_plain()
    {
        List<TimelinePoint> points =
        [
            new(Start, 1, [0, 0, 0]),
            new(Start.AddTicks(10), 9, [8, 0, 0]),
            new(Start.AddYears(70), 9_000_000_000, [8, 5_000_000_000, 1]),
        ];
        var packed = JsonSerializer.Serialize(new Timeline { Points = points });
        var plain = JsonSerializer.Serialize(new { Points = points });

        // Databases hold these bytes, so they must never change.
        Assert.Equal("AwOAgJ3WnJzRIQEAAAAKCAgAAPb/+Lqt1J4n97PEwyEAgOSX0BIB", (string?)JsonNode.Parse(packed)!["Points"]);
        Assert.All([packed, plain], json =>
            Assert.Equal(plain, JsonSerializer.Serialize(new { JsonSerializer.Deserialize<Timeline>(json)!.Points }))
        );
    }

    [Theory]
    [InlineData(false, new string[0])]
    [InlineData(true, new[] { "a", "b", "c" })]
    public void Counts_that_stray_from_their_chances_raise_an_alarm(bool isRigged, string[] alarmed)
    {
        var experiment = new Experiment(new(Start, Sample.Definition(""" "policy": {"name": "adaptive"} """), "a test"));
        var timeline = Timeline.Start(experiment);
        for (var i = 0; i < 900; i++)
        {
            var (arm, probability) = experiment.Policy.Choose();
            var record = new Assigned(Start, $"{i}", isRigged ? 0 : arm, probability, experiment.Phase);
            timeline.Note(experiment, record);
            experiment.Evolve(record);
        }

        var alerts = new Alerts(experiment, timeline, Start).Find();
        Assert.Equal(alarmed, alerts.Where(alert => alert.Kind == "count-mismatch").Select(alert => alert.Arm));
    }
}
