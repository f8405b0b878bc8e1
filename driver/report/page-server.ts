import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { codeOf, KindlingError, messageOf } from "../../core/errors";
import { renderPage } from "./page";
import type { Report } from "./report-format";

const LOOPBACK = "127.0.0.1";
/** Spark's port and its neighbours, then any that is free. */
const PORTS = [4040, 4041, 4042, 4043, 4044, 4045, 4046, 4047, 0];
const UPDATE_MS = 1000;
/** How long the end of a run waits for browsers to take the final state. */
const FAREWELL_MS = 1000;

/**
 * A site can point its own name at 127.0.0.1 and so read a loopback server, but its requests still
 * carry that name. Any port passes, so that an SSH tunnel works.
 */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

/** Serves the page on loopback and pushes updates to it. It never keeps the process alive. */
export class PageServer {
  private readonly server: Server;
  private readonly watchers = new Set<ServerResponse>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly snapshot: () => Report) {
    this.server = createServer((request, response) => {
      try {
        this.answer(request, response);
      } catch (error) {
        reply(response, 500, "text/plain", messageOf(error));
      }
    });
    this.server.unref().on("connection", (socket) => socket.unref());
  }

  /** Gives the page's address. */
  async listen(): Promise<string> {
    for (const port of PORTS) {
      try {
        await once(this.server.listen(port, LOOPBACK), "listening");
        break;
      } catch (error) {
        if (port !== 0 && ["EADDRINUSE", "EACCES"].includes(codeOf(error) ?? "")) continue;
        throw new KindlingError(`Cannot serve --ui on ${LOOPBACK}: ${messageOf(error)}`);
      }
    }
    this.timer = setInterval(() => this.update(), UPDATE_MS).unref();
    const address = this.server.address();
    return `http://${LOOPBACK}:${typeof address === "object" ? address?.port : address}/`;
  }

  /** Open pages get the final report, and go on showing it. */
  async close(last: Report): Promise<void> {
    clearInterval(this.timer);
    this.server.close();
    if (this.watchers.size > 0) {
      const message = eventOf(last);
      const sent = [...this.watchers].map(
        (watcher) => new Promise((resolve) => watcher.once("close", resolve).end(message)),
      );
      const deadline = setTimeout(() => this.server.closeAllConnections(), FAREWELL_MS);
      await Promise.all(sent);
      clearTimeout(deadline);
    }
    this.server.closeAllConnections();
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    if (!LOOPBACK_HOST.test(request.headers.host ?? "")) {
      return reply(response, 403, "text/plain", `Open this page as ${LOOPBACK} or localhost.`);
    }
    if (request.method !== "GET") return reply(response, 405, "text/plain", "Only GET is served.");
    switch (request.url?.split("?")[0]) {
      case "/":
        return reply(response, 200, "text/html", renderPage(this.snapshot()));
      case "/report.json":
        return reply(response, 200, "application/json", JSON.stringify(this.snapshot()));
      case "/updates":
        response.writeHead(200, headers("text/event-stream")).flushHeaders();
        this.watchers.add(response.once("close", () => this.watchers.delete(response)));
        return;
      default:
        return reply(response, 404, "text/plain", "Not found.");
    }
  }

  /** A browser that has not taken the last update misses this one. */
  private update(): void {
    const ready = [...this.watchers].filter((watcher) => !watcher.writableNeedDrain);
    if (ready.length === 0) return;
    const message = eventOf(this.snapshot());
    for (const watcher of ready) watcher.write(message);
  }
}

const eventOf = (report: Report): string => `data: ${JSON.stringify(report)}\n\n`;

const headers = (type: string): Record<string, string> => ({
  "Content-Type": `${type}; charset=utf-8`,
  "Cache-Control": "no-store",
  "X-Content-Type-Options": "nosniff",
});

function reply(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, headers(type)).end(body);
}
