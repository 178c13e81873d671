using Longview.Contracts;

namespace Longview.Server.Describing;

public static class ErasureWording
{
    public static string[] Sentences(EraseReply reply) =>
        [
            reply.Erased.Count == 0
                ? "No experiment with erasable ids knows this person."
                : $"Erased from: {string.Join(", ", reply.Erased)}.",
            reply.Kept.Count == 0
                ? "No experiment with plain ids names them."
                : $"Still named in these, whose ids are plain: {string.Join(", ", reply.Kept)}. Only a purge removes them there.",
        ];
}
