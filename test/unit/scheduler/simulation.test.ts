import { CacheClaims } from "../../../driver/scheduler/cache-claims";
import { CachedBlocks } from "../../../driver/scheduler/cached-blocks";
import { Cleaner } from "../../../driver/scheduler/cleaner";
import { Referee } from "../../../driver/scheduler/referee";
import { RunGraph } from "../../../driver/scheduler/run-graph";
import { ShuffleOutputs } from "../../../driver/scheduler/shuffle-outputs";
import { Scenario } from "../../../scripts/simulation/scenario";

const SEEDS = 1000;

async function failureOf(seed, onEvent?) {
  return new Scenario(seed, onEvent).play().then(
    () => undefined,
    (error) => `${error.message}\nReplay it: npm run simulate -- --replay ${seed}`,
  );
}

test("1,000 seeds give right answers, count once and end, through every kind of fault", async () => {
  const seen = new Set();
  const note = (event) => {
    if (event.status) seen.add(`${event.kind} ${event.status}`);
    if (event.duplicate) seen.add("duplicate");
    if (event.stages?.some(({ kind }) => kind === "merge")) seen.add("merge");
    seen.add(/not deterministic|missing or corrupt|poison/.exec(event.error ?? "")?.[0]);
  };
  for (let seed = 0; seed < SEEDS; seed++) expect(await failureOf(seed, note)).toBeUndefined();
  expect([...seen]).toEqual(
    expect.arrayContaining([
      ...["won", "lost", "failed", "cancelled", "throttled"].map(
        (status) => `task-ended ${status}`,
      ),
      ...["succeeded", "failed", "cancelled"].map((status) => `job-ended ${status}`),
      ...["duplicate", "merge", "not deterministic", "missing or corrupt", "poison"],
    ]),
  );
});

test("a seed replays event for event", async () => {
  const eventsOf = async (seed) => {
    const scenario = new Scenario(seed);
    await scenario.play();
    return scenario.world.events;
  };
  expect(await eventsOf(7)).toEqual(await eventsOf(7));
  expect(await eventsOf(7)).not.toEqual(await eventsOf(8));
});

describe("the simulation catches a scheduler that", () => {
  afterEach(() => jest.restoreAllMocks());
  const { segments } = ShuffleOutputs.prototype;
  const replace = (owner, method, body) => () =>
    jest.spyOn(owner.prototype, method).mockImplementation(body);

  test.each([
    [
      "reads maps out of order",
      replace(ShuffleOutputs, "segments", function (...range) {
        const runs = segments.apply(this, range);
        return runs.map((run) => ({ ...run, segments: run.segments.toReversed() }));
      }),
      /wrong answer/,
    ],
    [
      "accepts a shuffle output that changed",
      replace(ShuffleOutputs, "contradicts", () => false),
      /wrong answer/,
    ],
    [
      "accepts a cache block that changed",
      replace(CachedBlocks, "contradicts", () => false),
      /wrong answer/,
    ],
    [
      "counts a recomputed task again",
      replace(ShuffleOutputs, "wasMade", () => false),
      /counted \d+ times/,
    ],
    [
      "lets two tasks compute one cache block",
      replace(CacheClaims, "rivalOf", () => undefined),
      /counted \d+ times|wrong answer/,
    ],
    ["forgets a task that must run again", replace(Referee, "retry", () => {}), /Stuck/],
    ["never closes a stage", replace(RunGraph, "close", () => {}), /Stuck|never/],
    ["leaves losers' outputs behind", replace(Cleaner, "discard", () => {}), /left|copies/],
  ])("%s", async (_, sabotage, symptom) => {
    sabotage();
    let failure;
    for (let seed = 0; seed < SEEDS && !symptom.test(failure ?? ""); seed++) {
      failure = await failureOf(seed);
    }
    expect(failure).toMatch(symptom);
  });
});
