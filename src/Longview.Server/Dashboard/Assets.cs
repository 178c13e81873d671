namespace Longview.Server.Dashboard;

internal static class Assets
{
    /// <summary>A file of the folder Assets, which is embedded.</summary>
    public static string Read(string name)
    {
        using var resource = new StreamReader(typeof(Assets).Assembly.GetManifestResourceStream(name)!);
        return resource.ReadToEnd();
    }
}
