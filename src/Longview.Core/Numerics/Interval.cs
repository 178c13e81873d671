namespace Longview.Core.Numerics;

/// <summary>The numbers from <see cref="Low"/> to <see cref="High"/>, both included.</summary>
public readonly record struct Interval(double Low, double High)
{
    public double Width => High - Low;

    public double Middle => Low + (Width / 2);

    public static Interval Point(double value) => new(value, value);

    internal static Interval Around(double middle, double radius) => new(middle - radius, middle + radius);

    public bool Contains(double value) => value >= Low && value <= High;

    /// <summary>The nearest number inside; <see cref="Low"/> for NaN.</summary>
    public double Clamp(double value) =>
        value > High ? High
        : value >= Low ? value
        : Low;

    /// <summary>The least interval that holds both.</summary>
    public Interval Hull(Interval other) => new(Math.Min(Low, other.Low), Math.Max(High, other.High));
}
