namespace Longview.Core.Policies;

/// <summary>The two rewards: the paper's f, earned before the date, and its g, earned after it.</summary>
public enum Period
{
    Before,
    After,
}
