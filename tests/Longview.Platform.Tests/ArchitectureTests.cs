using System.Text.RegularExpressions;

namespace Longview.Platform.Tests;

/// <summary>
/// Holds the floors that CONTRIBUTING.md shows. It reads the sources, because a compiled assembly no longer says where
/// a constant came from. An unused <c>using</c> fails the build, so each one here is a real use.
/// </summary>
public class ArchitectureTests
{
    private const string Root = "(root)";

    /// <summary>Each row of the map's table of floors, by its number.</summary>
    private static readonly Dictionary<string, int> Floors = ReadFloors();

    [Fact]
    public void The_map_shows_every_folder_of_the_server() =>
        Assert.Equal(Sources("Longview.Server").Select(folder => folder.Key).Order(), Floors.Keys.Order());

    [Fact]
    public void A_folder_of_the_server_uses_only_lower_floors()
    {
        var uses = Uses("Longview.Server");
        Assert.Contains(("Commits", "Storage"), uses);
        Assert.Empty(uses.Where(use => Floors[use.Used] >= Floors[use.User] && Floors[use.User] < Floors[Root]).ToList());
    }

    [Fact]
    public void Use_cases_and_engines_know_nothing_of_HTTP_or_the_bus()
    {
        var folders = Sources("Longview.Server")
            .Where(folder => Floors[folder.Key] == Floors["Traffic"] || Floors[folder.Key] == Floors["Commits"]);
        Assert.All(folders.SelectMany(texts => texts), text =>
            Assert.DoesNotMatch(@"\b(Http[A-Z]\w+|IResult|StatusCodes|AspNetCore|MassTransit|RabbitMQ\.Client)\b", text)
        );
    }

    // These three run through public signatures, which cannot move.
    [Fact]
    public void No_further_folders_of_Core_use_each_other()
    {
        var uses = Uses("Longview.Core");
        var circles = uses.Where(use => string.CompareOrdinal(use.User, use.Used) < 0 && uses.Contains((use.Used, use.User)));
        Assert.Equal([("Definitions", "Formulas"), ("Definitions", "Policies"), ("Experiments", "Log")], circles.Order());
    }

    private static Dictionary<string, int> ReadFloors()
    {
        var floors = new Dictionary<string, int>();
        var map = File.ReadAllText(Path.Combine(Sample.Root, "CONTRIBUTING.md"));
        foreach (Match row in Regex.Matches(map, @"^\| (\d) [^|]+\|([^|]+)\|", RegexOptions.Multiline))
        {
            foreach (Match folder in Regex.Matches(row.Groups[2].Value, @"`(\w+)`"))
            {
                floors.Add(folder.Groups[1].Value, row.Groups[1].Value[0] - '0');
            }
        }

        floors.Add(Root, floors["Composition"]);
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

    private static List<(string User, string Used)> Uses(string project)
    {
        var sources = Sources(project);
        var uses = new List<(string, string)>();
        foreach (var used in sources)
        {
            var declarations = used.SelectMany(text =>
                Regex.Matches(text, @"^(?:public|internal) (?:[a-z]+ )+(\w+)", RegexOptions.Multiline)
            );
            var types = string.Join('|', declarations.Select(declaration => declaration.Groups[1].Value));

            // The root's types need no using, and a folder's can be reached through its name alone.
            var mention = new Regex(used.Key == Root ? $@"\b({types})\b" : $@"{project}\.{used.Key}\b|\b{used.Key}\.({types})\b");
            var users = sources.Where(user => user.Key != used.Key && user.Any(mention.IsMatch));
            uses.AddRange(users.Select(user => (user.Key, used.Key)));
        }

        return uses;
    }
}
