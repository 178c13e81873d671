using System.Globalization;
using System.Text.RegularExpressions;

namespace Longview.Platform.Tests;

/// <summary>
/// Holds the floors that CONTRIBUTING.md shows. It reads the sources, because a compiled assembly no longer says where
/// a constant came from, and a released type keeps its namespace when its file moves.
/// </summary>
public class ArchitectureTests
{
    private const string Root = "(root)";

    [Theory]
    [InlineData("Longview.Core")]
    [InlineData("Longview.Server")]
    public void The_map_shows_every_folder(string project) =>
        Assert.Equal(Sources(project).Select(folder => folder.Key).Order(), Floors(project).Keys.Order());

    [Fact]
    public void A_folder_of_the_server_uses_only_lower_floors()
    {
        Assert.Contains(("Commits", "Storage", "Sql"), Uses("Longview.Server"));
        Assert.DoesNotContain(UpwardUses("Longview.Server"), use => use.User is not ("Composition" or Root));
    }

    // These run through public signatures, which cannot move.
    [Fact]
    public void A_folder_of_Core_uses_only_lower_floors_but_for_three_released_circles()
    {
        var upward = UpwardUses("Longview.Core")
            .Where(use => (use.User, use.Used) is not (("Experiments", "Log") or ("Log", "Experiments")));
        string[] released =
        [
            "Definitions: PolicyCatalog",
            "Definitions: PolicySettings",
            "Definitions: RaecSettings",
            "Definitions: RoscocSettings",
            "Formulas: Arm",
            "Formulas: Metric",
        ];
        Assert.Equal(released, upward.Select(use => $"{use.User}: {use.Type}").Order());
    }

    [Fact]
    public void Use_cases_and_engines_know_nothing_of_HTTP_or_the_bus()
    {
        var floors = Floors("Longview.Server");
        var folders = Sources("Longview.Server")
            .Where(folder => floors[folder.Key] == floors["Traffic"] || floors[folder.Key] == floors["Commits"]);
        Assert.All(folders.SelectMany(texts => texts), text =>
            Assert.DoesNotMatch(@"\b(Http[A-Z]\w+|IResult|StatusCodes|AspNetCore|MassTransit|RabbitMQ\.Client)\b", text)
        );
    }

    /// <summary>From the project's table in the map, whose rows start with their floor.</summary>
    private static Dictionary<string, int> Floors(string project)
    {
        var floors = new Dictionary<string, int>();
        var map = File.ReadAllText(Path.Combine(Sample.Root, "CONTRIBUTING.md"));
        var table = map.Split("\n\n")
            .Single(block => block.StartsWith($"| Floor | Folders of `{project}`", StringComparison.Ordinal));
        foreach (Match row in Regex.Matches(table, @"^\| (\d+) [^|]+\|([^|]+)\|", RegexOptions.Multiline))
        {
            foreach (Match folder in Regex.Matches(row.Groups[2].Value, @"`(\w+)`|the root"))
            {
                floors.Add(
                    folder.Groups[1].Success ? folder.Groups[1].Value : Root,
                    int.Parse(row.Groups[1].Value, CultureInfo.InvariantCulture)
                );
            }
        }

        return floors;
    }

    private static ILookup<string, string> Sources(string project)
    {
        var folder = Path.Combine(Sample.Root, "src", project);
        return Directory
            .EnumerateFiles(folder, "*", SearchOption.AllDirectories)
            .Where(path => Path.GetExtension(path) is ".cs" or ".razor")
            .ToLookup(
                path => Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar) is [var top, _, ..] ? top : Root,
                File.ReadAllText
            );
    }

    private static List<(string User, string Used, string Type)> UpwardUses(string project)
    {
        var floors = Floors(project);
        return [.. Uses(project).Where(use => floors[use.Used] >= floors[use.User])];
    }

    /// <summary>A file uses a type if it names it, and can see its namespace.</summary>
    private static HashSet<(string User, string Used, string Type)> Uses(string project)
    {
        var files = Sources(project).SelectMany(folder => folder.Select(text => (Folder: folder.Key, Text: text))).ToList();
        var declared = files
            .SelectMany(file =>
                Regex
                    .Matches(file.Text, @"^(?:public|internal) (?:[a-z]+ )+(\w+)", RegexOptions.Multiline)
                    .Select(type => (Name: type.Groups[1].Value, file.Folder, Namespace: NamespaceOf(file.Text)))
            )
            .ToLookup(type => type.Name);
        var uses = new HashSet<(string, string, string)>();
        foreach (var (folder, text) in files)
        {
            var code = Regex.Replace(text, @"//.*|(?<!\$)""[^""\n]*""", "");
            foreach (
                var type in Regex.Matches(code, @"(?<![.\w])[A-Z]\w+\b(?! (?:=|\{ get))").SelectMany(word => declared[word.Value])
            )
            {
                var isVisible = text.Contains($" {type.Namespace};", StringComparison.Ordinal) || type.Namespace == project;
                if (isVisible && type.Folder != folder)
                {
                    uses.Add((folder, type.Folder, type.Name));
                }
            }

            // Extension methods and pages name no type, but an unused "using" fails the build. Three types of Policies have moved down.
            var imported = Regex.Matches(text, $@"using {project}\.(\w+)").Select(used => used.Groups[1].Value);
            uses.UnionWith(imported.Except([folder, "Policies", "Definitions"]).Select(used => (folder, used, "its namespace")));
        }

        return uses;
    }

    private static string NamespaceOf(string text) =>
        Regex.Match(text, @"^namespace (.+);", RegexOptions.Multiline).Groups[1].Value;
}
