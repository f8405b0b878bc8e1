import { KindlingError } from "../../../core/errors";
import { Later } from "../lineage/later";
import type { Step } from "../lineage/step";
import type { Call } from "../session";
import { readFiles, saveFiles } from "./files";

/** Has the next job that needs the step write it first. */
export function requestCheckpoint(call: Call, step: Step): void {
  const { checkpointDir, dueCheckpoints, app } = call.session;
  if (checkpointDir === undefined) {
    throw new KindlingError("checkpoint needs a folder. Call sc.setCheckpointDir(path) first.");
  }
  if (step.checkpointFile !== undefined || dueCheckpoints.has(step)) return;
  const path = `${checkpointDir}/${app.id}/rdd-${step.call.rddId}`;
  const writing = Later.after([], async (signal) => {
    await write({ ...call, signal, checkpointing: step }, step, path);
    dueCheckpoints.delete(step);
  });
  dueCheckpoints.set(step, writing);
}

async function write(call: Call, step: Step, path: string): Promise<void> {
  // An earlier try may have failed after writing.
  await saveFiles(call, step, { format: "object", path, options: { overwrite: true } });
  const node = await step.node.get(call.signal);
  if (node.numPartitions === 0) {
    node.computation = { kind: "held", partitions: [] };
    step.derivation = { parents: [] };
  } else {
    const { session, origin, rddId, signal } = call;
    const reader = readFiles(
      { session, origin, rddId, signal },
      { format: "object", paths: path, options: {}, partitionPerFile: true },
    );
    const { numPartitions, computation } = await reader.node.get(signal);
    if (numPartitions !== node.numPartitions) {
      throw new KindlingError(
        `The checkpoint ${path} has ${numPartitions} parts, not ${node.numPartitions}. ` +
          "Nothing else may write to the checkpoint folder.",
      );
    }
    // With no reference to the old parents left, their shuffles can be deleted.
    node.computation = computation;
    step.derivation = reader.derivation;
  }
  step.checkpointFile = path;
}
