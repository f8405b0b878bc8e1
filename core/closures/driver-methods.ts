import { KindlingError } from "../errors";
import { Refusal } from "./refusal";
import { tagOf, unitTagOf } from "./tags";
import { ALWAYS_RUNS, ANY_NAME, type FreeVariable, type Unit } from "./unit";

/** Methods that the language or the engine calls with no mention in the job's source. */
const CALLED_UNSEEN = [
  ...[ALWAYS_RUNS, "constructor", "toString", "valueOf", "toJSON", "next", "return", "then"],
  ...["add", "copy", "isZero", "merge", "reset", "getPartition", "numPartitions", "read"],
];

/** A function that an object holds under a name, or the members of a class that use one variable. */
interface Omission {
  readonly holder: object;
  readonly names: readonly string[];
  readonly reason: string;
}

/**
 * An object often has methods for the driver beside the fields that a task needs:
 *
 *     class Report { rate = 2; run() { return sc.range(0, 9).map((x) => x * this.rate).sum(); } }
 *
 * A method that cannot travel is left behind, provided that no code which does travel mentions its
 * name. This keeps track of such methods during one capture.
 */
export class DriverMethods {
  private omissions: Omission[] = [];
  private readonly needed = new Set(CALLED_UNSEEN);

  /** Leaves out the outermost method on the way to the culprit. False if there is none. */
  omitFor(refusal: Refusal): boolean {
    const omission = candidatesOn(refusal).find(({ names }) => !this.needsAnyOf(names));
    if (omission) this.omissions.push(omission);
    return omission !== undefined;
  }

  /** Takes back the omissions that shipped code turns out to mention. False if there were none. */
  restoreMentioned(units: Iterable<Unit>, usedDirectly: Iterable<string>): boolean {
    if (this.omissions.length === 0) return false;
    for (const name of mentionsIn([...units], usedDirectly)) this.needed.add(name);
    const count = this.omissions.length;
    this.omissions = this.omissions.filter(({ names }) => !this.needsAnyOf(names));
    return this.omissions.length < count;
  }

  private needsAnyOf(names: readonly string[]): boolean {
    return this.needed.has(ANY_NAME) || names.some((name) => this.needed.has(name));
  }

  /** Why a function is left out, if it is. */
  reasonAgainst(fn: object): string | undefined {
    if (unitTagOf(fn)?.unit.members) return undefined;
    return this.omissions.find(({ holder }) => holder === fn)?.reason;
  }

  /** Why a class's variable is left out, if only omitted members use it. */
  reasonAgainstVariable(owner: object, unit: Unit, variable: number): string | undefined {
    const omissions = this.omissions.filter(({ holder }) => holder === owner);
    const reasons = usersOf(unit, variable).map(
      (name) => omissions.find(({ names }) => names.includes(name))?.reason,
    );
    return reasons.includes(undefined) ? undefined : reasons[0];
  }
}

function usersOf({ members = [] }: Unit, variable: number): string[] {
  return members.filter(({ variables }) => variables.includes(variable)).map(({ name }) => name);
}

function candidatesOn(refusal: Refusal): Omission[] {
  const { steps, values } = refusal;
  const omission = (holder: object, names: string[], firstStep: number): Omission => {
    const rest = new Refusal(refusal.problem, 0, steps.slice(firstStep), []);
    return { holder, names, reason: rest.explain(`The method \`${names[0]}\``).message };
  };
  return steps.flatMap((step, at): Omission[] => {
    const value = values[at];
    if (typeof step === "string") {
      const isMethod =
        typeof value === "function" && tagOf(value) && !unitTagOf(value)?.unit.members;
      return isMethod && tagOf(value)?.kind !== "member" ? [omission(value, [step], at + 1)] : [];
    }
    const holder = values[at - 1];
    const unit = typeof holder === "function" ? unitTagOf(holder)?.unit : undefined;
    const names = unit ? usersOf(unit, unit.variables.indexOf(step as FreeVariable)) : [];
    return names.length > 0 ? [omission(holder as object, names, at)] : [];
  });
}

/** What a class's member mentions counts only once that member is mentioned itself. */
function mentionsIn(units: readonly Unit[], usedDirectly: Iterable<string>): Set<string> {
  const names = new Set([
    ...CALLED_UNSEEN,
    ...usedDirectly,
    ...units.flatMap(({ mentions }) => mentions),
  ]);
  const members = units.flatMap((unit) => unit.members ?? []);
  for (const name of names) {
    for (const member of members) {
      if (member.name === name) for (const mention of member.mentions) names.add(mention);
    }
  }
  return names;
}

/** Stands in a task for what was left behind. Any use of it is an error that says why. */
export function absentValue(reason: string): object {
  const refuse = (): never => {
    throw new KindlingError(reason);
  };
  return new Proxy(function () {}, new Proxy({}, { get: () => refuse }));
}
