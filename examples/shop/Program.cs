// A shop that lets Longview choose each customer's shipping offer, and reports what they spend.
// Create the experiment first: longview create examples/shop/experiment.json
using Longview.Client;

const string Experiment = "shipping-offer";

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddLongview();
var app = builder.Build();

app.MapGet("/offer/{customer}", async (string customer, LongviewClient longview, CancellationToken cancel) =>
{
    var assignment = await longview.AssignAsync(Experiment, customer, fallbackArm: "standard", cancel);
    return new
    {
        Offer = assignment.Arm,
        Banner = assignment.Payload?.GetString() ?? "Shipping from 4.90",
        assignment.IsFallback,
    };
});

// The order's number is the report's id, so an order that is posted twice counts once.
app.MapPost("/orders", (Order order, OutcomeSender outcomes) =>
{
    outcomes.Enqueue(
        Experiment,
        new(order.Customer, new Dictionary<string, double> { ["spend"] = order.Total, ["orders"] = 1 }, Id: order.Number)
    );
    return Results.Accepted();
});

app.Run();

internal sealed record Order(string Number, string Customer, double Total);
