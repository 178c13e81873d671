// A real OpenID Connect provider, and a front for two nodes, both on free loopback ports:
// node oidc.js NODE_URL... A login such as "pat.ops" is the person "pat" in the group "ops".
// The address of "pat.unverified" is marked unverified.
import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import Provider from "oidc-provider";

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

// A sign-in always starts on the first node, and returns to the second.
const nodes = process.argv.slice(2);
const front = await listen(createServer((request, response) => {
  const node = nodes[request.url.startsWith("/sign-in/callback") ? 1 : 0];
  const onward = forward(node + request.url, { method: request.method, headers: request.headers }, (reply) => {
    response.writeHead(reply.statusCode, reply.headers);
    reply.pipe(response);
  });
  request.pipe(onward.on("error", () => response.destroy()));
}));

const server = createServer();
const issuer = await listen(server);
const provider = new Provider(issuer, {
  clients: [{ client_id: "longview", client_secret: "test-secret", token_endpoint_auth_method: "client_secret_post", redirect_uris: [`${front}/sign-in/callback`] }],
  claims: { openid: ["sub"], email: ["email", "email_verified"], groups: ["groups"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub.split(".")[0]}@shop.example`, email_verified: !sub.endsWith(".unverified"), groups: ["staff", sub.split(".")[1]] }) }),
});

// Its built-in login page would fetch a font from outside.
const handle = provider.callback();
server.on("request", (request, response) => {
  response.setHeader("Content-Security-Policy", "default-src 'self'; style-src 'unsafe-inline'");
  handle(request, response);
});
console.log(`issuer ${issuer}\nlistening on ${front}`);
