// Logs a visitor in and sends one order, with a stock client: node track.js segment|rudder URL KEY
import Rudder from "@rudderstack/rudder-sdk-node";
import { Analytics } from "@segment/analytics-node";

const [kind, url, writeKey] = process.argv.slice(2);
const client = kind === "segment" ? new Analytics({ writeKey, host: url }) : new Rudder(writeKey, { dataPlaneUrl: url });
client.on?.("error", (error) => {
  console.error(error);
  process.exitCode = 1;
});

client.identify({ userId: `${kind}-user`, anonymousId: `${kind}-visitor`, traits: { email: "kept@nowhere.example" } });
await client.flush();
client.page({ userId: `${kind}-user`, name: "Checkout" });
client.track({ userId: `${kind}-user`, event: "Order Completed", properties: { order: { total: 25 } } });
await client.flush();
