// Gets a unit's arm through the stock OpenFeature provider.
// LONGVIEW_KEY=... node assign.js EXPERIMENT UNIT
import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature } from "@openfeature/server-sdk";

const [experiment, unit] = process.argv.slice(2);
const baseUrl = process.env.LONGVIEW_URL ?? "http://127.0.0.1:5080";
await OpenFeature.setProviderAndWait(new OFREPProvider({ baseUrl, headers: [["X-API-Key", process.env.LONGVIEW_KEY]] }));

// The value is the arm's payload, or else its id. For payloads that are objects, use getObjectDetails.
const { value, variant, reason, errorCode } = await OpenFeature.getClient().getStringDetails(experiment, "fallback", { targetingKey: unit });
console.log(JSON.stringify({ value, variant, reason, errorCode }));
await OpenFeature.close();
