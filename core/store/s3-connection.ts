import { S3Client } from "@aws-sdk/client-s3";
import type { RequestCounts } from "./object-store";
import { configuredEndpoint, type S3Settings } from "./s3-settings";

/** Requests that may await a reply at once. Lambda allows a function 1,024 descriptors in all. */
const MAX_WAITING_REQUESTS = 128;

/** What the buckets of one process share: a client per region, and a limit on open requests. */
export class S3Connection {
  private readonly clients = new Map<string, S3Client>();
  private readonly queue: (() => void)[] = [];
  private readonly endpoint: string | undefined;
  private waitingRequests = 0;
  private firstRegion: Promise<string> | undefined;

  constructor(
    private readonly settings: S3Settings,
    readonly requests: RequestCounts,
  ) {
    this.endpoint = settings.endpoint ?? configuredEndpoint("S3");
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  }

  /** The region to try first. Any will do, since S3 answers with the right one. */
  likelyRegion(): Promise<string> {
    const { region, profile } = this.settings;
    const named = region || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
    this.firstRegion ??= named
      ? Promise.resolve(named)
      : new S3Client({ profile }).config.region().catch(() => "us-east-1");
    return this.firstRegion;
  }

  client(region: string): S3Client {
    const client = this.clients.get(region) ?? this.createClient(region);
    this.clients.set(region, client);
    return client;
  }

  /** Queues here, not in the socket pool, so that a request's deadline starts when it is sent. */
  async whenFree<Result>(send: () => Promise<Result>): Promise<Result> {
    if (this.waitingRequests < MAX_WAITING_REQUESTS) this.waitingRequests++;
    else await new Promise<void>((resolve) => this.queue.push(resolve));
    try {
      return await send();
    } finally {
      const next = this.queue.shift();
      if (next) next();
      else this.waitingRequests--;
    }
  }

  private createClient(region: string): S3Client {
    const { profile, credentials } = this.settings;
    const { endpoint } = this;
    const pool = { keepAlive: true, maxSockets: Infinity, maxFreeSockets: MAX_WAITING_REQUESTS };
    return new S3Client({
      region,
      endpoint,
      profile,
      credentials,
      forcePathStyle: endpoint !== undefined,
      // The SDK's retries draw on a budget that a burst of SlowDown empties, and skip broken bodies.
      maxAttempts: 1,
      // Uploads are covered by the signature's SHA-256, and the engine's blocks by their checksums.
      requestChecksumCalculation: "WHEN_REQUIRED",
      responseChecksumValidation: "WHEN_REQUIRED",
      expectContinueHeader: false,
      requestHandler: { httpAgent: pool, httpsAgent: pool },
    });
  }
}
