// Joins the file formats of driver/files to steps and jobs.
import { planRead, type FileHost, type ReadPlan, type ReadRequest } from "../../files/plan-read";
import { save, type SaveRequest } from "../../files/save";
import { postOrder } from "../../scheduler/post-order";
import { collect, inPartitionOrder } from "../actions/jobs";
import { captureLineage, Cargo } from "../lineage/capture";
import { Later } from "../lineage/later";
import { Step } from "../lineage/step";
import { hold, narrow } from "../lineage/steps";
import type { Call } from "../session";
import { held } from "./sources";

export function readFiles(call: Call, request: ReadRequest): Step {
  return readPlanned(
    call,
    Later.after([], (signal) => planRead(hostFor({ ...call, signal }), request)),
  );
}

function readPlanned(call: Call, plan: Later<ReadPlan>): Step {
  const partitions = Later.after([plan], () =>
    plan.value.partitions.map(({ splits, label }) => hold(call, splits, label)),
  );
  const splits = held(call, partitions, plan);
  return new Step(call, {
    parents: [splits],
    count: splits.count,
    build: (parents) => ({
      kind: "narrow",
      parents,
      mapping: { kind: "same" },
      operation: { ...call.origin, kind: "read", spec: new Cargo(call, plan.value.spec).slot() },
    }),
  });
}

export async function saveFiles(call: Call, step: Step, request: SaveRequest): Promise<void> {
  captureLineage(step);
  await save(hostFor(call), request, {
    run: (spec, repeats) =>
      collect(call, narrow(call, [step], { kind: "write", spec }), { repeats }),
    inputs: () =>
      Promise.all(
        postOrder(step, (each) => each.parents).flatMap(
          (each) => each.derivation.readPlan?.get(call.signal) ?? [],
        ),
      ),
  });
}

function hostFor(call: Call): FileHost {
  return {
    app: call.session.app,
    async runRead(plan) {
      const partitions: unknown[][] = [];
      const step = readPlanned(call, Later.of(plan));
      await inPartitionOrder(call, step, (records) => partitions.push(records));
      return partitions;
    },
  };
}
