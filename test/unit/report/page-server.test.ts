import { request, Server } from "node:http";
import { scriptedRun } from "../../support/scripted-run";

const addressOf = (run) => new URL(/http:\S+/.exec(run.output.stderr)[0]);

function ask(run, path, options = {}) {
  return new Promise<{ status: number; body: string }>((answered, failed) => {
    request(new URL(path, addressOf(run)), { agent: false, ...options }, async (reply) => {
      answered({ status: reply.statusCode, body: (await reply.toArray()).join("") });
    })
      .on("error", failed)
      .end();
  });
}

let run, bound;
beforeAll(async () => {
  const listen = jest.spyOn(Server.prototype, "listen");
  run = await scriptedRun({ ui: true, quiet: true });
  bound = listen.mock.contexts.at(-1).address();
  listen.mockRestore();
});
afterAll(() => run.reporter.close());

test("listens on loopback alone, and says where even with --quiet", () => {
  expect(bound).toMatchObject({ address: "127.0.0.1", port: Number(addressOf(run).port) });
});

test("serves the data so far", async () => {
  const { body } = await ask(run, "/report.json");
  expect(JSON.parse(body)).toMatchObject({ version: 1, app: { running: true } });
});

test.each([
  ["localhost:9999", 200],
  ["[::1]:4040", 200],
  ["other.example:4040", 403],
  ["127.0.0.1.other.example", 403],
])("answers a request that names the host %s with %i", async (host, status) => {
  expect((await ask(run, "/report.json", { headers: { host } })).status).toBe(status);
});

test("serves no files and takes no writes", async () => {
  expect((await ask(run, "/package.json")).status).toBe(404);
  expect((await ask(run, "/", { method: "POST" })).status).toBe(405);
});

test("a second run takes another port", async () => {
  const second = await scriptedRun({ ui: true });
  await second.reporter.close();
  expect(addressOf(second).port).not.toBe(addressOf(run).port);
});
