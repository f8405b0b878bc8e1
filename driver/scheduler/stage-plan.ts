import type { Aggregator, Operation, Payload, ShuffleWrite, Slot } from "../../core/plan";
import type { Parcel, SlotRef, StageOutput, StagePlan } from "../../core/task";
import type { JobRequest } from "./job-request";
import type { Pipeline } from "./pipelines";
import { postOrder } from "./post-order";
import type { MergeRole, Role } from "./stage";

type Refer = (slot: Slot) => SlotRef;

/** The plan for some pipelines, with just the captures and broadcasts that they use. */
export function buildStagePlan(
  role: Exclude<Role, MergeRole>,
  pipelines: readonly Pipeline[],
  { bundle, classes }: Pick<JobRequest, "bundle" | "classes">,
  parcelOf: (payload: Payload) => Parcel,
): StagePlan {
  const captures = new Set<Payload>();
  const refer: Refer = ({ capture, index }) => {
    captures.add(capture);
    return { capture: capture.id, index };
  };
  const operations = pipelines.map((run) => run.operations.map((step) => operationOf(step, refer)));
  const output = outputOf(role, refer);
  const broadcasts = broadcastsOf(classes ? [...captures, classes] : [...captures]);
  const parcels = (payloads: Iterable<Payload>): Record<string, Parcel> =>
    Object.fromEntries(Array.from(payloads, (payload) => [payload.id, parcelOf(payload)]));
  return {
    bundle: bundle && { sha256: bundle.id, parcel: parcelOf(bundle) },
    classes: classes && parcelOf(classes),
    captures: parcels(captures),
    broadcasts: parcels(broadcasts),
    pipelines: operations,
    output,
  };
}

/** A broadcast's value can hold other broadcasts. */
function broadcastsOf(users: readonly Payload[]): Payload[] {
  const liveNeeds = ({ needs = [] }: Pick<Payload, "needs">): Payload[] =>
    needs.filter(({ destroyed }) => !destroyed);
  return postOrder<Payload | undefined>(undefined, (payload) =>
    payload ? liveNeeds(payload) : users.flatMap(liveNeeds),
  ).filter((payload) => payload !== undefined);
}

function outputOf(role: Exclude<Role, MergeRole>, refer: Refer): StageOutput {
  switch (role.kind) {
    case "result": {
      const { lazy = false, maxResultBytes } = role.job.request;
      const limited = maxResultBytes !== undefined && Number.isFinite(maxResultBytes);
      return { kind: "result", lazy, maxBytes: limited ? maxResultBytes : undefined };
    }
    case "map": {
      const write = writeOf(role.shuffle.write, refer);
      return { kind: "shuffle", write, groupSize: role.groupSize };
    }
    case "repair":
      return { kind: "discard" };
  }
}

function writeOf(write: ShuffleWrite, refer: Refer): ShuffleWrite<SlotRef> {
  const { routing, mapSideCombine } = write;
  return {
    ...write,
    routing:
      routing.kind === "partitioner"
        ? { kind: "partitioner", partitioner: refer(routing.partitioner) }
        : routing,
    mapSideCombine: mapSideCombine && aggregatorOf(mapSideCombine, refer),
  };
}

function operationOf(operation: Operation, refer: Refer): Operation<SlotRef> {
  switch (operation.kind) {
    case "map":
    case "filter":
    case "flatMap":
    case "mapValues":
    case "flatMapValues":
    case "partitions":
      return { ...operation, fn: refer(operation.fn) };
    case "read":
    case "write":
      return { ...operation, spec: refer(operation.spec) };
    case "combine":
      return { ...operation, aggregator: aggregatorOf(operation.aggregator, refer) };
    case "group":
    case "cogroup":
    case "join":
    case "sort":
    case "concat":
    case "cartesian":
      return operation;
  }
}

function aggregatorOf(aggregator: Aggregator<Slot>, refer: Refer): Aggregator<SlotRef> {
  return {
    create: refer(aggregator.create),
    mergeValue: refer(aggregator.mergeValue),
    mergeCombiners: refer(aggregator.mergeCombiners),
  };
}
