using System.IO.Compression;
using Longview.Core.Input;
using Longview.Simulation.Files;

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

    public void Dispose() => _folder.Dispose();

    private static string Text(string text) => $"""<c t="inlineStr"><is><t>{text}</t></is></c>""";

    private static string Row(int number, params string[] cells) => $"""<row r="{number}">{string.Concat(cells)}</row>""";

    private Table Read(params string[] sheets)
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

        return Table.Parse(path, DecodedText.Read(path, null, Columns).Text, Columns);
    }
}
