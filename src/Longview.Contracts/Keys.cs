namespace Longview.Contracts;

/// <param name="Name">What the log calls the holder. A name is never used twice.</param>
/// <param name="Role"><c>admin</c>, <c>editor</c>, <c>client</c>, <c>viewer</c> or <c>browser</c>.</param>
public sealed record KeyRequest(string Name, string Role);

/// <param name="Key">Shown this once: only its hash is stored.</param>
public sealed record IssuedKey(string Name, string Role, string Key);

public sealed record KeyState(string Name, string Role, DateTimeOffset CreatedAt, DateTimeOffset? RevokedAt);

public sealed record KeyList(IReadOnlyList<KeyState> Keys);
