using System.Text;
using Longview.Core.Log;

namespace Longview.Core.Tests;

/// <summary>The quick reader against the general one.</summary>
public sealed class UnitRecordReaderTests
{
    private static readonly string[] Bodies =
    [
        """{"seq":2,"type":"assigned","at":"2099-12-31T00:00:00Z","unit":"u","arm":"c","probability":0.25,"stage":"earning" """,
        """{"seq":90,"type":"assigned","at":"2096-02-29T23:59:59.5Z","unit":"\"\u00E9\\","arm":"a","probability":1E-07,"stage":"reserving" """,
        """{"seq":3,"type":"outcome","at":"2099-12-31T00:00:00.000137Z","unit":"u","arm":"b","id":"7","metrics":{"x":-10.5,"y":1}""",
        """{"seq":4,"type":"outcome","at":"2099-12-31T00:00:01Z","unit":"u","arm":"b","assignedSeq":2,"id":"o","time":"2099-12-30T10:00:00.25Z","metrics":{}""",
        """{"seq":5,"type":"settled","at":"2099-12-31T00:00:01Z","unit":"u","arm":"b","assignedSeq":2,"metrics":{"x":0,"y":1}""",
    ];

    private static readonly string[] Pieces =
    [
        "",
        .. "0169+-.,:eEZTxy\"\\{} \t\u007f\u00e9".Select(character => character.ToString()),
        "e999",
        "\\u0000",
        "\\ud800",
        "99999999999999999999",
        new string('u', Limits.NameLength),
    ];

    [Fact]
    public void It_reads_what_the_writer_writes()
    {
        var design = Sample.Definition().Design;
        using var writer = new RecordWriter(design);
        Assert.All(Bodies.Select(body => body.Trim()), body =>
        {
            var (seq, record) = Assert.NotNull(new UnitRecordReader(design).TryRead(Encoding.UTF8.GetBytes(body)));
            Assert.Equal(body, Encoding.UTF8.GetString(writer.Body(seq, record)));
        });
    }

    [Theory]
    [InlineData("")]
    [InlineData(""" "outcomeWindow": "P1D" """)]
    [InlineData(""" "metrics": {"x": {"min": 0, "max": 1}, "y": {"min": 0, "max": 1}} """)]
    public void Whatever_it_takes_of_a_damaged_line_the_general_reader_reads_the_same(string changes)
    {
        var design = Sample.Definition(changes).Design;
        var (quick, general) = (new UnitRecordReader(design), new RecordReader(design));
        using var writer = new RecordWriter(design);
        var taken = 0;
        foreach (var body in Bodies.SelectMany(body => SmallEdits(body.Trim())))
        {
            if (quick.TryRead(Encoding.UTF8.GetBytes(body)) is not var (seq, record))
            {
                continue;
            }

            // A leading space keeps the general reader off the quick path.
            var expected = general.Read(Encoding.UTF8.GetBytes($" {body}"));
            Assert.Equal(writer.Body(expected.Seq, expected.Record).ToArray(), writer.Body(seq, record).ToArray());
            taken++;
        }

        Assert.True(taken > 500, $"Only {taken} lines were compared.");
    }

    private static IEnumerable<string> SmallEdits(string body)
    {
        for (var place = 0; place < body.Length; place++)
        {
            yield return body[..place];
            foreach (var piece in Pieces)
            {
                yield return body.Insert(place, piece);
                yield return body.Remove(place, 1).Insert(place, piece);
            }
        }
    }
}
