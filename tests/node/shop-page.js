// Serves a page that can import the stock web clients, on a free loopback port: node shop-page.js
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";

const modules = {
  "@openfeature/core": "dist/esm/index.js",
  "@openfeature/web-sdk": "dist/esm/index.js",
  "@openfeature/ofrep-core": "index.esm.js",
  "@openfeature/ofrep-web-provider": "index.esm.js",
  "@segment/analytics-next": "dist/umd/index.js",
};
const imports = Object.fromEntries(Object.keys(modules).map((name) => [name, `/${name}`]));

const server = createServer(async (request, response) => {
  const name = request.url.slice(1);
  if (Object.hasOwn(modules, name)) {
    response.setHeader("Content-Type", "text/javascript");
    response.end(await readFile(new URL(`node_modules/${name}/${modules[name]}`, import.meta.url)));
    return;
  }
  response.setHeader("Content-Type", "text/html");
  response.end(`<!doctype html><script type="importmap">${JSON.stringify({ imports })}</script>`);
});
server.listen(0, "127.0.0.1", () => console.log(`listening on http://127.0.0.1:${server.address().port}`));
