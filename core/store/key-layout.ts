/** Where everything lives in an app's store. An object sits under the job and stage that first made it. */

export interface StagePlace {
  readonly appId: string;
  readonly jobId: number;
  readonly stageId: number;
}

export const APPS_FOLDER = "apps/";

export const bundleKey = (sha256: string): string => `bundles/${sha256}`;

export const appFolder = (appId: string): string => `${APPS_FOLDER}${appId}/`;

/** Rewritten while the driver lives, so that `kindling clean` can tell a live run from a dead one. */
export const heartbeatKey = (appId: string): string => `${appFolder(appId)}heartbeat`;

export const HEARTBEAT_INTERVAL_MS = 60_000;

/** Local files on their way to or from tasks that cannot see the driver's disk. */
export const transferFolder = (appId: string): string => `${appFolder(appId)}transfer/`;

const jobFolder = (appId: string, jobId: number): string => `${appFolder(appId)}jobs/${jobId}/`;

export const payloadKey = (
  appId: string,
  jobId: number,
  kind: "capture" | "broadcast" | "records",
  id: string,
): string => `${jobFolder(appId, jobId)}${kind}/${id}`;

export const stageFolder = ({ appId, jobId, stageId }: StagePlace): string =>
  `${jobFolder(appId, jobId)}stages/${stageId}/`;

export const planKey = (stage: StagePlace): string => `${stageFolder(stage)}plan`;

export const attemptName = (partition: number, attempt: number): string =>
  `${partition}.${attempt}`;

export const shuffleFolder = (stage: StagePlace): string => `${stageFolder(stage)}shuffle/`;

export const resultFolder = (stage: StagePlace): string => `${stageFolder(stage)}result/`;

export const cacheFolder = (stage: StagePlace, rddId: number): string =>
  `${stageFolder(stage)}cache/${rddId}/`;

/** Tasks and replies that pass Lambda's payload limit. */
export const envelopeFolder = (stage: StagePlace): string => `${stageFolder(stage)}envelope/`;
