import { setTimeout as sleep } from "node:timers/promises";
import type { S3Client } from "@aws-sdk/client-s3";
import type { RequestCounts } from "./object-store";
import type { S3Connection } from "./s3-connection";
import { explainS3Failure, isPassing, readFailure } from "./s3-errors";
import type { AwsFailure, S3Target } from "./s3-errors";
import { StallTimer } from "./s3-stall-timer";

const MAX_TRIES = 10;
const FIRST_BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 5_000;
/** A server that cannot be reached at all is most often a wrong address, so give up sooner. */
const MAX_TRIES_UNREACHABLE = 6;
const UNREACHABLE = new Set(["ECONNREFUSED", "ENOTFOUND"]);
const SLOWEST_BYTES_PER_MS = 16;

/** The longest wait for a reply to start, or for its next bytes. */
export const SILENCE_LIMIT_MS = 15_000;

export interface S3Request<Reply> extends S3Target {
  /** S3's price class. Deletes are free. */
  readonly billedAs?: keyof RequestCounts;
  /** Added to the deadline, for a request that makes S3 work. */
  readonly extraMs?: number;
  readonly uploadBytes?: number;
  readonly signal?: AbortSignal;
  send(client: S3Client, options: { abortSignal: AbortSignal }): Promise<Reply>;
  /** Turns a failure that the caller expects into a reply. */
  recover?(failure: AwsFailure): Reply | undefined;
}

/** Sends requests to one bucket: in its own region, counted, with a deadline and with retries. */
export class S3Bucket {
  /** The speed that uploads' deadlines assume. The SDK shows no progress, so a miss lowers it. */
  private uploadBytesPerMs = 1_000;

  constructor(
    readonly name: string,
    private region: string,
    private readonly connection: S3Connection,
  ) {}

  async request<Reply>(request: S3Request<Reply>): Promise<Reply> {
    for (let tries = 1; ; tries++) {
      const region = this.region;
      try {
        return await this.connection.whenFree(() => this.sendOnce(request, region));
      } catch (error) {
        request.signal?.throwIfAborted();
        const failure = readFailure(error);
        if (failure.bucketRegion && failure.bucketRegion !== region && tries < MAX_TRIES) {
          this.region = failure.bucketRegion;
          continue;
        }
        const reply = request.recover?.(failure);
        if (reply !== undefined) return reply;
        if (!isPassing(failure)) throw explainS3Failure(failure, this.name, request);
        await this.backOff(tries, failure, request);
      }
    }
  }

  /** Waits before another try, or throws when there have been enough. */
  async backOff(
    tries: number,
    failure: AwsFailure,
    { access, key, signal }: S3Target & { readonly signal?: AbortSignal },
  ): Promise<void> {
    const unreachable = UNREACHABLE.has(failure.code ?? "");
    if (tries >= (unreachable ? MAX_TRIES_UNREACHABLE : MAX_TRIES)) {
      const cure = unreachable ? " Check the network and --endpoint." : "";
      // Not a KindlingError: a later attempt of the task may find S3 well again.
      throw new Error(
        `Cannot ${access} s3://${this.name}/${key} after ${tries} tries: ${failure.message}.${cure}`,
      );
    }
    const ceiling = Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** tries);
    await sleep(ceiling * (0.5 + Math.random() / 2), undefined, { signal });
  }

  private async sendOnce<Reply>(request: S3Request<Reply>, region: string): Promise<Reply> {
    const { signal, billedAs, extraMs = 0, uploadBytes = 0 } = request;
    signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const limitMs = SILENCE_LIMIT_MS + extraMs + uploadBytes / this.uploadBytesPerMs;
    const deadline = new StallTimer(limitMs, () => {
      if (uploadBytes > 0) {
        this.uploadBytesPerMs = Math.max(SLOWEST_BYTES_PER_MS, this.uploadBytesPerMs / 4);
      }
      abort();
    });
    signal?.addEventListener("abort", abort);
    deadline.restart();
    if (billedAs) this.connection.requests[billedAs]++;
    try {
      return await request.send(this.connection.client(region), { abortSignal: controller.signal });
    } catch (error) {
      throw controller.signal.aborted ? stalled() : error;
    } finally {
      deadline.stop();
      signal?.removeEventListener("abort", abort);
    }
  }
}

export function stalled(): Error {
  return Object.assign(new Error("S3 stopped answering"), { code: "ETIMEDOUT" });
}
