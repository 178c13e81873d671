using System.IO.Compression;
using Longview.Core.Input;
using Longview.Simulation.Files;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

public sealed class WorkbookTests : IDisposable
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private static readonly string Header = Row(1, Text("Unit"), Text("Total spend"));
    private static readonly string[] Columns = ["unit", "total_spend"];

    private readonly ScratchFolder _folder = new();

    [Fact]
    public void The_sheet_with_the_columns_is_read_with_exact_numbers_and_its_own_row_numbers()
    {
        var table = Read(
            Row(1, Text("About this export")),
            Header + Row(2, "<c><v>123456789012345</v></c>", "<c><v>1.125</v></c>") + Row(5, Text("a,\"b\""), Text("2,5"))
        );
        var numbers = new NumberReader(table, null, "");
        Assert.Equal(
            [(2, "123456789012345", 1.125), (5, "a,\"b\"", 2.5)],
            table.Rows().Select(row => (row.Line, row[0], numbers.Read(row[1], "").GetValueOrDefault()))
        );
    }

    [Fact]
    public void A_failed_formula_is_no_empty_cell()
    {
        var table = Read(Header + Row(2, Text("u"), """<c t="e"><v>#DIV/0!</v></c>"""));
        Assert.Throws<InvalidInputException>(() => new NumberReader(table, null, "").Read(table.Rows().Single()[1], "spend"));
    }

    [Fact]
    public void Of_two_sheets_of_data_neither_is_dropped_in_silence() =>
        Assert.Contains("\"Day 0\", \"Day 1\"", Assert.Throws<InvalidInputException>(() => Read(Header, Header)).Message);

    [Theory]
    [InlineData("<c><f>1+1</f></c>")]
    [InlineData("<c><f>1+1</f><v></v></c>")]
    [InlineData("""<c t="n"><f t="shared" si="0"/><v /></c>""")]
    public void A_formula_with_no_stored_result_is_refused(string cell)
    {
        var row = Read(Header + Row(2, Text("u"), cell)).Rows().Single();

        Assert.Contains("no stored result", Assert.Throws<InvalidInputException>(() => row[1]).Message);
    }

    [Theory]
    [InlineData("<c><f>1-1</f><v>0</v></c>", "0")]
    [InlineData("""<c t="str"><f>""</f><v></v></c>""", "")]
    public void A_formula_is_read_as_its_stored_result(string cell, string expected) =>
        Assert.Equal(expected, Read(Header + Row(2, Text("u"), cell)).Rows().Single()[1]);

    [Fact]
    public void A_sheet_for_each_arm_makes_a_scenario()
    {
        var path = Write(
            Header + Row(2, Text("u"), "<c><v>3</v></c>"),
            Row(1, Text("Notes on the test")),
            Row(1, Text("A title")) + Row(2, Text("Total spend"), Text("unit")) + Row(3, "<c><v>5</v></c>", Text("v"))
        );

        var draft = ScenarioDraft.From(new(path, "arm", null, null, null), _ => { });

        Assert.Equal(
            ["Read for \"Day 0\": 1 unit, with mean total_spend 3.", "Read for \"Day 2\": 1 unit, with mean total_spend 5."],
            Scenario.Load(_folder.Write("scenario.json", draft.ToJsonString())).DataRead
        );
    }

    [Fact]
    public void An_arms_sheet_with_other_columns_is_not_dropped_in_silence()
    {
        var path = Write(Header, Header, Row(1, Text("Unit"), Text("Spent")));

        Assert.Contains(
            "\"Day 2\" has other columns",
            Assert.Throws<InvalidInputException>(() => ScenarioDraft.From(new(path, "arm", null, null, null), _ => { })).Message
        );
    }

    public void Dispose() => _folder.Dispose();

    private static string Text(string text) => $"""<c t="inlineStr"><is><t>{text}</t></is></c>""";

    private static string Row(int number, params string[] cells) => $"""<row r="{number}">{string.Concat(cells)}</row>""";

    private Table Read(params string[] sheets)
    {
        var path = Write(sheets);
        return Table.Parse(path, DecodedText.Read(path, null, Columns).Text, Columns);
    }

    private string Write(params string[] sheets)
    {
        var path = _folder["book.xlsx"];
        using (var zip = ZipFile.Open(path, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                using var part = new StreamWriter(zip.CreateEntry(name).Open());
                part.Write(xml);
            }

            var (list, links) = ("", "");
            foreach (var (i, rows) in sheets.Index())
            {
                Add($"xl/worksheets/sheet{i}.xml", $"""<worksheet xmlns="{Main}"><sheetData>{rows}</sheetData></worksheet>""");
                list += $"""<sheet name="Day {i}" sheetId="{i + 1}" r:id="s{i}"/>""";
                links += $"""<Relationship Id="s{i}" Type="{Relations}/worksheet" Target="worksheets/sheet{i}.xml"/>""";
            }

            const string Package = "http://schemas.openxmlformats.org/package/2006/relationships";
            var root = $"""<Relationship Id="w" Type="{Relations}/officeDocument" Target="xl/workbook.xml"/>""";
            Add("_rels/.rels", $"""<Relationships xmlns="{Package}">{root}</Relationships>""");
            Add("xl/workbook.xml", $"""<workbook xmlns="{Main}" xmlns:r="{Relations}"><sheets>{list}</sheets></workbook>""");
            Add("xl/_rels/workbook.xml.rels", $"""<Relationships xmlns="{Package}">{links}</Relationships>""");
        }

        return path;
    }
}
