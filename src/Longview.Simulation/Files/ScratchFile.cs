namespace Longview.Simulation.Files;

public static class ScratchFile
{
    /// <summary>A temporary file that only this user can read, and that goes when it is closed. Null if none can be made.</summary>
    public static Stream? TryOpen()
    {
        try
        {
            return new FileStream(
                Path.GetTempFileName(),
                FileMode.Open,
                FileAccess.ReadWrite,
                FileShare.None,
                bufferSize: 0,
                FileOptions.DeleteOnClose
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
