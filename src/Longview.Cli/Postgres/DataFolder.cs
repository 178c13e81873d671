using System.Security.Cryptography;

namespace Longview.Cli.Postgres;

/// <summary>The files of a private PostgreSQL, held by one process at a time. The system frees the hold when that process dies.</summary>
internal sealed class DataFolder : IDisposable
{
    public const string ClusterName = "cluster";

    private readonly FileStream _hold;

    public DataFolder(string path)
    {
        Root = Path.GetFullPath(path);
        try
        {
            Directory.CreateDirectory(Root);
            _ = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(Server)
                : Directory.CreateDirectory(Server, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"--data: cannot keep data in {Root}. {error.Message}", ExitCode.BadInput);
        }

        try
        {
            _hold = new(Path.Combine(Root, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException)
        {
            throw new CommandException($"Another Longview is using {Root}. Stop it, or pass another --data folder.");
        }
    }

    public string Root { get; }

    /// <summary>The part that the server's account owns.</summary>
    public string Server => Path.Combine(Root, "postgres");

    public string Cluster => Path.Combine(Server, ClusterName);

    /// <summary>Null before the first start.</summary>
    public int? MajorVersion => int.TryParse(ReadLine(Path.Combine(Cluster, "PG_VERSION"), 0), out var major) ? major : null;

    /// <summary>Where a server is listening, or was when it died.</summary>
    public int? Port => int.TryParse(ReadLine(Path.Combine(Cluster, "postmaster.pid"), 3), out var port) ? port : null;

    public string Password =>
        ReadLine(PasswordFile, 0)
        ?? throw new CommandException($"{PasswordFile} is missing, and the database cannot be opened without it.");

    private string PasswordFile => Path.Combine(Root, "postgres-password");

    /// <summary>A file that only its owner can read, flushed to disk.</summary>
    public static void WriteSecret(string path, string text)
    {
        File.Delete(path);
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            Options = FileOptions.WriteThrough,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var file = new StreamWriter(path, options);
        file.WriteLine(text);
    }

    public void MakePassword() => WriteSecret(PasswordFile, RandomNumberGenerator.GetHexString(48, lowercase: true));

    public void Dispose() => _hold.Dispose();

    private static string? ReadLine(string path, int index) =>
        File.Exists(path) ? File.ReadLines(path).ElementAtOrDefault(index) : null;
}
