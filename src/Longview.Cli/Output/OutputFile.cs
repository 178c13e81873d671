using System.Text;
using Longview.Core.Input;

namespace Longview.Cli.Output;

/// <summary>A file that appears whole or not at all. A bad path is refused at once, and an old file survives a failure.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _path;
    private readonly string? _draft;

    /// <param name="option">What to call the path in a refusal.</param>
    /// <param name="inputs">Files that must not be overwritten.</param>
    public OutputFile(string path, string option, params IEnumerable<string> inputs)
    {
        try
        {
            _path = Path.GetFullPath(path);
            if (Directory.Exists(_path) || inputs.Any(input => Path.GetFullPath(input) == _path))
            {
                throw new IOException(Directory.Exists(_path) ? "It is a folder." : "It is the input.");
            }

            // A device or a pipe cannot be replaced, only written to.
            _draft = _path.StartsWith("/dev/", StringComparison.Ordinal) ? null : $"{_path}.{Environment.ProcessId}.part";
            Stream = new FileStream(_draft ?? _path, FileMode.Create, FileAccess.Write);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException(
                option,
                $"cannot write {Wording.Quote(path)}. {(error is DirectoryNotFoundException ? "Its folder does not exist." : error.Message)}"
            );
        }
    }

    public Stream Stream { get; }

    public void Finish(string lastText = "")
    {
        Stream.Write(Encoding.UTF8.GetBytes(lastText));
        Stream.Dispose();
        if (_draft is not null)
        {
            File.Move(_draft, _path, overwrite: true);
            Print.Note($"Wrote {_path}");
        }
    }

    public void Dispose()
    {
        Stream.Dispose();
        if (_draft is not null)
        {
            File.Delete(_draft);
        }
    }
}
