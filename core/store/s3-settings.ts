export interface S3Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
  readonly expiration?: Date;
}

/** How to reach S3. What is left out comes from the SDK's usual variables and files. */
export interface S3Settings {
  readonly endpoint?: string;
  /** Only a first guess: each bucket's own region is learnt from its first reply. */
  readonly region?: string;
  readonly profile?: string;
  readonly credentials?: () => Promise<S3Credentials>;
  /** The present task's memory, which sizes the parts of uploads. Without it they are the smallest. */
  readonly memoryMb?: number;
}

/** The endpoint that the SDK's variables name for a service, if any. */
export function configuredEndpoint(service: "S3" | "LAMBDA"): string | undefined {
  const { env } = process;
  if (env.AWS_IGNORE_CONFIGURED_ENDPOINT_URLS === "true") return undefined;
  return env[`AWS_ENDPOINT_URL_${service}`] || env.AWS_ENDPOINT_URL || undefined;
}
