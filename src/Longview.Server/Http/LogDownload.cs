using Longview.Server.Reading;

namespace Longview.Server.Http;

/// <summary>A log as a file, for the API and the dashboard alike.</summary>
internal static class LogDownload
{
    public static async Task SendAsync(string id, string? from, HttpContext http, LogExport export)
    {
        var first = QueryValues.WholeNumber(from, nameof(from), ifAbsent: 1, 1, long.MaxValue);
        var chunks = await export.MeasureAsync(id, http.RequestAborted);
        http.Response.ContentType = LogExport.ContentType;
        http.Response.Headers.ContentDisposition = $"attachment; filename=\"{id}.jsonl\"";
        await http.Response.StartAsync(http.RequestAborted);
        await export.WriteAsync(id, first, chunks, http.Response.BodyWriter, http.RequestAborted);
    }
}
