// A webhook receiver on loopback. It prints a line of JSON for each request, and checks signatures with the real library.
// PUT /secret, /status, /retry-after and /reason set what it checks with and what it answers.
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";

const settings = { "/secret": "", "/status": "204", "/retry-after": "", "/reason": "" };

function isSigned(body, headers) {
  try {
    new Webhook(settings["/secret"]).verify(body, headers);
    return true;
  } catch {
    return false;
  }
}

const server = createServer(async (request, response) => {
  const body = await text(request);
  if (request.method === "PUT") {
    settings[request.url] = body;
    return response.end();
  }

  const status = Number(settings["/status"]);
  console.log(JSON.stringify({ path: request.url, id: request.headers["webhook-id"], isSigned: isSigned(body, request.headers), status, body, agent: request.headers["user-agent"] }));
  response.writeHead(status, { location: "/elsewhere", "retry-after": settings["/retry-after"] }).end(settings["/reason"]);
});
server.listen(0, "127.0.0.1", () => console.error(`listening on http://127.0.0.1:${server.address().port}`));
