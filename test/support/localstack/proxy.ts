import { once } from "node:events";
import { Agent, createServer, request } from "node:http";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** A request to AWS, as the proxy saw it. A rule may change `url` before it forwards the call. */
export interface Call {
  /** From the signature, such as `s3` or `lambda`. */
  readonly service: string;
  readonly region: string;
  /** The driver signs with the test's key, and a task with its role's. */
  readonly caller: "driver" | "task";
  readonly method: string;
  readonly url: URL;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

export interface Reply {
  readonly status: number;
  readonly headers?: IncomingHttpHeaders;
  readonly body?: Buffer | string;
  /** Send only this many bytes of the body, then break the connection or fall silent. */
  readonly stopAt?: { readonly bytes: number; readonly then: "reset" | "silence" };
}

/** Decides what a caller gets. "reset" breaks the connection with no reply at all. */
export type Rule = (
  call: Call,
  forward: (otherJson?: object) => Promise<Reply & { body: Buffer }>,
) => Reply | "reset" | Promise<Reply | "reset">;

export interface Proxy {
  readonly endpoint: string;
  readonly calls: Call[];
  /** Forgets earlier calls, and applies the rule from now on. With none, calls pass untouched. */
  reset(rule?: Rule): void;
  close(): Promise<void>;
}

const PASS: Rule = (_, forward) => forward();

/** A loopback server before `target`, which records calls and can spoil them. */
export async function startProxy(target?: string): Promise<Proxy> {
  const agent = new Agent({ keepAlive: true });
  const calls: Call[] = [];
  let rule = PASS;
  const server = createServer({ keepAliveTimeout: 0 }, async (incoming, outgoing) => {
    try {
      const call = await readCall(incoming);
      calls.push(call);
      const pass = (json?: object) => forward(json ? withJson(call, json) : call, target, agent);
      send(await rule(call, pass), outgoing);
    } catch {
      outgoing.destroy();
    }
  });
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 2048 }), "listening");
  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    calls,
    reset(next = PASS): void {
      rule = next;
      calls.length = 0;
    },
    async close(): Promise<void> {
      agent.destroy();
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

async function readCall(incoming: IncomingMessage): Promise<Call> {
  const { method = "GET", url, headers } = incoming;
  const [, key, region = "", service = ""] =
    headers.authorization?.match(/Credential=([^/]+)\/\d+\/([^/]+)\/([^/]+)/) ?? [];
  const caller = key === "test" ? "driver" : "task";
  const body = Buffer.concat(await incoming.toArray());
  return { service, region, caller, method, url: new URL(`http://proxy${url}`), headers, body };
}

function withJson(call: Call, json: object): Call {
  const body = Buffer.from(JSON.stringify(json));
  const headers = { ...call.headers, "content-length": String(body.length) };
  return { ...call, headers, body };
}

async function forward(call: Call, target: string | undefined, agent: Agent) {
  const { method, url, headers, body } = call;
  if (target === undefined) throw new Error("This proxy has nothing behind it.");
  const sent = request(target + url.pathname + url.search, { method, headers, agent });
  const [reply] = (await once(sent.end(body), "response")) as [IncomingMessage];
  const status = reply.statusCode ?? 502;
  return { status, headers: reply.headers, body: Buffer.concat(await reply.toArray()) };
}

function send(reply: Reply | "reset", outgoing: ServerResponse): void {
  if (reply === "reset") return void outgoing.destroy();
  const { status, headers, stopAt } = reply;
  const body = Buffer.from(reply.body ?? "");
  const { "transfer-encoding": _chunked, ...plain } = headers ?? {};
  outgoing.writeHead(status, { "content-length": body.length, ...plain });
  if (!stopAt) return void outgoing.end(body);
  outgoing.write(body.subarray(0, stopAt.bytes), () => {
    if (stopAt.then === "reset") outgoing.destroy();
  });
}

export const isInvoke = (call: Call): boolean => call.url.pathname.endsWith("/invocations");

/** The object that a path-style S3 call names. The key is empty for a call on the bucket. */
export function objectOf(call: Call): { bucket: string; key: string } {
  const [, bucket, ...parts] = call.url.pathname.split("/");
  return { bucket, key: decodeURIComponent(parts.join("/")) };
}

export function s3Error(status: number, code: string, headers: IncomingHttpHeaders = {}): Reply {
  const body = `<Error><Code>${code}</Code><Message>injected ${code}</Message></Error>`;
  return { status, headers: { "content-type": "application/xml", ...headers }, body };
}

export function lambdaError(status: number, name: string, message = `injected ${name}`): Reply {
  const headers = { "content-type": "application/json", "x-amzn-errortype": name };
  return { status, headers, body: JSON.stringify({ message }) };
}
