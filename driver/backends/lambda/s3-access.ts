import { KindlingError } from "../../../core/errors";
import { credentialsAdvice, readFailure } from "../../../core/store/s3-errors";
import { configuredEndpoint } from "../../../core/store/s3-settings";
import type { S3Credentials, S3Settings } from "../../../core/store/s3-settings";
import type { Settings } from "../../app/settings";

/** How the local and inline masters reach `s3://` paths. */
export function s3SettingsFor({ endpoint, region, profile }: Settings): S3Settings {
  return { endpoint, region, profile };
}

export interface S3Access {
  readonly endpoint?: string;
  readonly region: string;
  readonly credentials: () => Promise<S3Credentials>;
}

/** The same with every default looked up, for local workers, which have no AWS settings of their own. */
export async function resolveS3Access(settings: Settings): Promise<S3Access> {
  const { S3Connection } = await import("../../../core/store/s3-connection");
  const connection = new S3Connection(s3SettingsFor(settings), { reads: 0, writes: 0 });
  const region = await connection.likelyRegion();
  const { config } = connection.client(region);
  return {
    endpoint: settings.endpoint ?? configuredEndpoint("S3"),
    region,
    async credentials(): Promise<S3Credentials> {
      try {
        const { accessKeyId, secretAccessKey, sessionToken, expiration } =
          await config.credentials();
        return { accessKeyId, secretAccessKey, sessionToken, expiration };
      } catch (error) {
        const advice = credentialsAdvice(readFailure(error));
        throw advice === undefined ? error : new KindlingError(advice);
      }
    },
  };
}
