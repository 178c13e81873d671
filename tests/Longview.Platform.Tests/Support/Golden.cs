using System.IO.Compression;

namespace Longview.Platform.Tests.Support;

/// <summary>Files that the first release wrote.</summary>
internal static class Golden
{
    public static string PathOf(string name) => Path.Combine(Sample.Root, "tests", "golden", "format-1", name);

    public static string Unzip(string name)
    {
        using var text = new StreamReader(new GZipStream(File.OpenRead(PathOf(name)), CompressionMode.Decompress));
        return text.ReadToEnd();
    }
}
