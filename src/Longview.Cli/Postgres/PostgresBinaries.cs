using System.Text.RegularExpressions;

namespace Longview.Cli.Postgres;

/// <summary>Finds a folder with initdb, pg_ctl and postgres: the machine's own if it has one, else a downloaded one.</summary>
internal static partial class PostgresBinaries
{
    /// <summary>A folder to use, or "package" to pass over the machine's own.</summary>
    public const string Variable = "LONGVIEW_POSTGRES_BIN";

    private const int OldestVersion = 13;

    private static readonly (string Parent, string Pattern)[] UsualPlaces =
    [
        ("/usr/lib/postgresql", "*"),
        ("/usr", "pgsql-*"),
        ("/usr/local", "pgsql*"),
        ("/opt/homebrew/opt", "postgresql*"),
        ("/usr/local/opt", "postgresql*"),
        (Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ProgramFiles), "PostgreSQL"), "*"),
    ];

    /// <param name="major">The version that existing data needs; null takes the newest.</param>
    public static async Task<string> FindAsync(int? major, TextWriter progress)
    {
        var chosen = Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } value ? value : null;
        var usable = new List<(string Folder, int Major)>();
        foreach (var folder in (chosen is null ? MachineFolders() : [Path.GetFullPath(chosen)]).Where(HoldsServer))
        {
            var version = MajorVersion()
                .Match((await Tool.RunAsync(Path.Combine(folder, Tool.FileName("postgres")), "--version")).Output);
            if (int.TryParse(version.Value, out var number) && number >= OldestVersion && number == (major ?? number))
            {
                usable.Add((folder, number));
            }
        }

        if (usable.Count > 0)
        {
            return usable.MaxBy(server => server.Major).Folder;
        }

        var wanted = major is null ? $"PostgreSQL {OldestVersion} or later" : $"PostgreSQL {major}, which wrote the data";
        if (chosen is not (null or "package"))
        {
            throw new CommandException($"{Variable}: {chosen} does not hold the server programs of {wanted}.", ExitCode.BadInput);
        }

        return (major is null or PostgresPackage.MajorVersion ? await PostgresPackage.InstallAsync(progress) : null)
            ?? throw new CommandException(
                $"Install {wanted} (on Debian or Ubuntu: apt install postgresql{(major is null ? "" : $"-{major}")}), or pass --postgres."
            );
    }

    private static IEnumerable<string> MachineFolders() =>
        Tool.PathFolders.Concat(
            UsualPlaces
                .Where(place => Directory.Exists(place.Parent))
                .SelectMany(place => Directory.EnumerateDirectories(place.Parent, place.Pattern))
                .Select(home => Path.Combine(home, "bin"))
        );

    private static bool HoldsServer(string folder) =>
        ((string[])["initdb", "pg_ctl", "postgres"]).All(program => File.Exists(Path.Combine(folder, Tool.FileName(program))));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex MajorVersion();
}
