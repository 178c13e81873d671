using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Longview.Cli.Postgres;

/// <summary>
/// Runs PostgreSQL's programs on their folder. They refuse to run as root, so root runs them as another account. That
/// account may be unable to enter the folder's parents, so it is handed the open folder and names it by its descriptor.
/// </summary>
internal sealed partial class ServerAccount(string programs, string folder, string? user)
{
    public static bool IsNeeded => !OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess;

    public static async Task<ServerAccount> ChooseAsync(string programs, string folder)
    {
        if (IsNeeded && !OperatingSystem.IsLinux())
        {
            throw new CommandException("PostgreSQL does not run as root. Run Longview as an ordinary user, or pass --postgres.");
        }

        return new(
            programs,
            folder,
            !IsNeeded ? null
                : (await Tool.RunAsync("id", "postgres")).Succeeded ? "postgres"
                : "nobody"
        );
    }

    /// <summary>Gives the account the folder and all in it.</summary>
    public async Task TakeFolderAsync()
    {
        if (user is not null && await Tool.RunAsync("chown", "-hR", user, folder) is (false, var cause))
        {
            throw new CommandException($"Cannot give {folder} to the account {user}, which PostgreSQL runs as: {cause}");
        }
    }

    /// <param name="arguments">Takes the path by which the program can reach the folder.</param>
    public async Task<(bool Succeeded, string Output)> RunAsync(string program, Func<string, string[]> arguments)
    {
        // Opened without close-on-exec, so that the server inherits it.
        var descriptor = user is null ? -1 : Open(folder, flags: 0);
        try
        {
            var start = new ProcessStartInfo(
                Path.Combine(programs, Tool.FileName(program)),
                arguments(descriptor < 0 ? folder : $"/proc/self/fd/{descriptor}")
            )
            {
                WorkingDirectory = Path.GetPathRoot(folder),
                UserName = user ?? "",
            };
            foreach (var name in start.Environment.Keys.Where(IsNotForServer).ToList())
            {
                start.Environment.Remove(name);
            }

            start.Environment["LC_ALL"] = "C";
            return await Tool.RunAsync(start);
        }
        finally
        {
            _ = descriptor < 0 ? 0 : Close(descriptor);
        }
    }

    // Settings meant for some other PostgreSQL, and Longview's own secrets.
    private static bool IsNotForServer(string variable) =>
        variable.StartsWith("PG", StringComparison.Ordinal) || variable.StartsWith("LONGVIEW_", StringComparison.Ordinal);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
