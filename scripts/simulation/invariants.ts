import { deepStrictEqual, equal, ok } from "node:assert/strict";
import type { AttemptId, SchedulerEvent } from "../../driver/scheduler/events";
import { blockOf } from "./simulated-task";
import type { World } from "./world";

// What must hold at the end of any run, whatever its jobs and faults were.

export function tally(names: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}

/** Jobs, stages and attempts each end once, after they start, and inside one another. */
export function checkEvents(events: readonly SchedulerEvent[]): void {
  const open = new Set<string>();
  const described = new Set<string>();
  const start = (name: string): void => {
    ok(!open.has(name), `${name} started twice`);
    open.add(name);
  };
  const end = (name: string): void => ok(open.delete(name), `${name} ended but was not running`);
  const attemptOf = (id: AttemptId): string =>
    `attempt ${id.jobId}/${id.stageId}/${id.partition}.${id.attempt}`;
  for (const event of events) {
    const stage = "stageId" in event ? `stage ${event.jobId}/${event.stageId}` : "";
    if (event.kind === "job-started") {
      start(`job ${event.jobId}`);
      for (const { id, parents } of event.stages) {
        const listed = parents.every((parent) => described.has(`stage ${event.jobId}/${parent}`));
        ok(listed, `Stage ${id} came before a parent`);
        described.add(`stage ${event.jobId}/${id}`);
      }
    } else if (event.kind === "stage-started") {
      if (event.summary) described.add(stage);
      ok(described.has(stage) && open.has(`job ${event.jobId}`), `${stage} came from nowhere`);
      start(stage);
    } else if (event.kind === "task-started") {
      ok(open.has(stage), `${attemptOf(event)} started outside its stage`);
      start(attemptOf(event));
    } else if (event.kind === "task-ended") end(attemptOf(event));
    else if (event.kind === "stage-ended") end(stage);
    else if (event.kind === "job-ended") end(`job ${event.jobId}`);
  }
  deepStrictEqual([...open], [], "These never ended");
}

/** No update or printed line counts twice. A block counts again only after an `unpersist`. */
export function checkCounting(world: World, unpersists: ReadonlyMap<string, number>): void {
  for (const [mark, times] of tally(world.marks)) {
    const allowed = 1 + (unpersists.get(/^cache (rdd\d+)/.exec(mark)?.[1] ?? "") ?? 0);
    ok(times <= allowed, `"${mark}" counted ${times} times`);
  }
  const printed = world.eventsOf("printed").map((event) => event.printed);
  const lines = printed.filter(({ stream }) => stream === "stdout").map(({ text }) => text);
  deepStrictEqual(lines, world.marks, "Printed text and accumulator updates disagree");
  const noted = world.eventsOf("warning").map(({ message }) => /^(\d+) tasks$/.exec(message)?.[1]);
  const tasks = world.marks.filter((mark) => /^(map|result) /.test(mark)).length;
  const merging = mergeStages(world);
  const merges = new Set(wins(world).filter((name) => merging.has(name.split("/")[0])));
  const total = noted.reduce((sum, count) => sum + Number(count ?? 0), 0);
  equal(total, tasks + merges.size, "Notes did not count once per task");
}

/** A task that has won runs again only because its output was damaged. */
export function checkRecomputation(world: World, damage: ReadonlyMap<string, number>): void {
  const repairs = [...damage].filter(([block]) => block.startsWith("rdd"));
  for (const [name, times] of tally(wins(world))) {
    const partition = name.slice(name.indexOf("/"));
    const cacheDamage = repairs.filter(([block]) => block.endsWith(partition)).map(([, n]) => n);
    const allowed = Math.max(1 + (damage.get(name) ?? 0), ...cacheDamage);
    ok(times <= allowed, `${name} was computed ${times} times`);
  }
}

/** The store holds one copy of each block at most, and no result, save what came after its attempt's end. */
export function checkStore({ store, backend }: World): void {
  deepStrictEqual(store.keysWrittenTwice, [], "Objects were written twice");
  const left = store.keys().filter((key) => !backend.lateKeys.has(key));
  const spent = left.filter((key) => /\/result\/|\/plan/.test(key));
  deepStrictEqual(spent, [], "Results or plans were left");
  const copies = tally(left.filter((key) => /\/(shuffle|cache)\//.test(key)).map(blockOf));
  for (const [block, count] of copies) equal(count, 1, `${block} has ${count} copies`);
}

function wins(world: World): string[] {
  return world
    .eventsOf("task-ended")
    .filter(({ status }) => status === "won")
    .map(({ stageId, partition }) => `stage${stageId}/${partition}`);
}

function mergeStages(world: World): Set<string> {
  const stages = [
    ...world.eventsOf("job-started").flatMap((event) => event.stages),
    ...world.eventsOf("stage-started").flatMap(({ summary }) => summary ?? []),
  ];
  return new Set(stages.filter(({ kind }) => kind === "merge").map(({ id }) => `stage${id}`));
}
