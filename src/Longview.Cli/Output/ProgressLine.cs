using System.Diagnostics;
using Longview.Core.Input;

namespace Longview.Cli.Output;

/// <summary>Progress on standard error: one line that rewrites itself on a terminal, and a line now and then in a file.</summary>
internal sealed class ProgressLine : IDisposable
{
    private const string Erase = "\r\e[K";

    private readonly Lock _lock = new();
    private readonly Stopwatch _sinceShown = Stopwatch.StartNew();

    private static bool IsTerminal => !Console.IsErrorRedirected;

    public bool IsDue => _sinceShown.Elapsed > TimeSpan.FromSeconds(IsTerminal ? 0.2 : 2);

    public void Show(string progress)
    {
        lock (_lock)
        {
            if (IsDue)
            {
                var line = Wording.Printable(progress);
                Console.Error.Write(
                    IsTerminal
                        ? Erase + line[..Math.Min(line.Length, Math.Max(40, Console.WindowWidth - 1))]
                        : line + Environment.NewLine
                );
                _sinceShown.Restart();
            }
        }
    }

    /// <summary>Makes way for other output.</summary>
    public void Clear()
    {
        lock (_lock)
        {
            Console.Error.Write(IsTerminal ? Erase : "");
        }
    }

    public void Dispose() => Clear();
}
