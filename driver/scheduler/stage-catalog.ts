import type { Origin, PlanNode, Shuffle } from "../../core/plan";
import { CachedBlocks } from "./cached-blocks";
import type { Cleaner } from "./cleaner";
import type { EventBody } from "./events";
import type { Job } from "./job";
import { chooseMerge } from "./merge-layout";
import { ShuffleOutputs } from "./shuffle-outputs";
import { Stage, type RepairRole, type Role, type ShuffleStage } from "./stage";

/**
 * The stage of each shuffle and the blocks of each persisted node. Entries are weak: when the job
 * can no longer reach a shuffle or node, the cleaner deletes what it stored.
 */
export class StageCatalog {
  private stagesMade = 0;
  private readonly shuffles = new WeakMap<Shuffle, ShuffleStage>();
  private readonly caches = new WeakMap<PlanNode, CachedBlocks>();
  private readonly repairs = new WeakMap<PlanNode, Stage<RepairRole>>();

  constructor(
    private readonly appId: string,
    private readonly cleaner: Cleaner,
    private readonly emit: (event: EventBody) => void,
    private readonly mergeAbove: number | undefined,
  ) {}

  resultStage(job: Job): Stage {
    const { node } = job.request;
    return this.newStage({ kind: "result", node, job }, job.request, node.numPartitions, job.id);
  }

  knownShuffleStage(shuffle: Shuffle): ShuffleStage | undefined {
    return this.shuffles.get(shuffle);
  }

  shuffleStage(shuffle: Shuffle, jobId: number): ShuffleStage {
    let stage = this.shuffles.get(shuffle);
    if (!stage) this.shuffles.set(shuffle, (stage = this.newShuffleStage(shuffle, jobId)));
    return stage;
  }

  knownBlocks(node: PlanNode): CachedBlocks | undefined {
    return this.caches.get(node);
  }

  blocks(node: PlanNode): CachedBlocks {
    let blocks = this.caches.get(node);
    if (!blocks) {
      this.caches.set(node, (blocks = new CachedBlocks(node)));
      this.cleaner.watch(node, this.cacheDisposal(blocks));
    }
    return blocks;
  }

  repairStage(node: PlanNode, jobId: number): Stage {
    let stage = this.repairs.get(node);
    if (!stage) {
      const role: RepairRole = { kind: "repair", node, blocks: this.blocks(node) };
      this.repairs.set(node, (stage = this.newStage(role, node, node.numPartitions, jobId)));
    }
    return stage;
  }

  private newShuffleStage(shuffle: Shuffle, jobId: number): ShuffleStage {
    const { parent: node, write } = shuffle;
    const layout = chooseMerge(node.numPartitions, write.numPartitions, this.mergeAbove);
    const outputs = this.newOutputs(
      shuffle,
      node.numPartitions,
      layout?.groups ?? write.numPartitions,
    );
    const role = {
      kind: "map",
      node,
      shuffle,
      groupSize: layout?.groupSize ?? 1,
      outputs,
    } as const;
    const maps = this.newStage(role, write, node.numPartitions, jobId);
    if (!layout) return maps;
    const tasks = layout.groups * layout.slices;
    const merged = this.newOutputs(shuffle, tasks, layout.groupSize);
    return this.newStage({ kind: "merge", maps, layout, outputs: merged }, write, tasks, jobId);
  }

  private newOutputs(shuffle: Shuffle, tasks: number, entries: number): ShuffleOutputs {
    const outputs = new ShuffleOutputs(tasks, entries);
    this.cleaner.watch(shuffle, () => outputs.keys());
    return outputs;
  }

  /** Made apart from the node, since a closure that could see the node would keep it alive. */
  private cacheDisposal(blocks: CachedBlocks): () => string[] {
    return () => {
      const hadBlocks = blocks.partitions > 0;
      const keys = blocks.clear();
      if (hadBlocks) this.emit(blocks.changedEvent());
      return keys;
    };
  }

  private newStage<R extends Role>(
    role: R,
    { operator, callSite }: Origin,
    width: number,
    jobId: number,
  ): Stage<R> {
    return new Stage(role, { operator, callSite }, width, () => ({
      appId: this.appId,
      jobId,
      stageId: this.stagesMade++,
    }));
  }
}
