using System.IO.Compression;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>Opens the files that users name, and refuses by the file's name.</summary>
public static class UserFile
{
    /// <summary>Unpacks gzip. A path of "-" is standard input.</summary>
    /// <exception cref="InvalidInputException">It cannot be opened.</exception>
    public static Stream Open(string path)
    {
        try
        {
            var stream = new PeekableStream(path == "-" ? Console.OpenStandardInput() : File.OpenRead(path));
            return stream.Start is [0x1f, 0x8b, ..] ? new GZipStream(stream, CompressionMode.Decompress) : stream;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException(
                path,
                error switch
                {
                    FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file.",
                    _ when Directory.Exists(path) => "is a folder, not a file.",
                    _ => $"cannot be read. {error.Message}",
                }
            );
        }
    }

    /// <exception cref="InvalidInputException">It cannot be read.</exception>
    public static byte[] ReadBytes(string path)
    {
        using var stream = Open(path);
        using var bytes = new MemoryStream();
        try
        {
            stream.CopyTo(bytes);
            return bytes.ToArray();
        }
        catch (Exception error) when (error is IOException or InvalidDataException)
        {
            throw new InvalidInputException(path, $"is damaged, or too large to read. {error.Message}");
        }
    }

    /// <summary>Hands the file's JSON to <paramref name="read"/>, and puts the file's name before any refusal.</summary>
    public static T ReadJson<T>(string path, Func<JsonField, T> read)
    {
        var bytes = ReadBytes(path);
        try
        {
            using var document = JsonInput.Parse(bytes);
            return read(new(document.RootElement));
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidInputException(path, refusal.Message);
        }
    }
}
