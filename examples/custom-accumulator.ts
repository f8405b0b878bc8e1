// Sums a file of numbers, and tallies why lines were left out:
//   kindling run examples/custom-accumulator.ts -- PATH
import { AccumulatorV2, SparkContext } from "kindling";

class Tally extends AccumulatorV2<string, Map<string, number>> {
  private counts = new Map<string, number>();

  isZero(): boolean {
    return this.counts.size === 0;
  }

  copy(): Tally {
    const copy = new Tally();
    copy.merge(this);
    return copy;
  }

  reset(): void {
    this.counts.clear();
  }

  add(reason: string, times = 1): void {
    this.counts.set(reason, (this.counts.get(reason) ?? 0) + times);
  }

  merge(other: Tally): void {
    for (const [reason, times] of other.counts) this.add(reason, times);
  }

  get value(): Map<string, number> {
    return new Map(this.counts);
  }
}

const sc = new SparkContext({ appName: "custom accumulator" });
const rejected = sc.register(new Tally(), "rejected lines");

const total = await sc
  .textFile(process.argv[2])
  .flatMap((line) => {
    if (line.trim() === "") rejected.add("blank");
    else if (Number.isNaN(Number(line))) rejected.add("not a number");
    else return [Number(line)];
    return [];
  })
  .sum();

console.log(`total\t${total}`);
for (const [reason, times] of [...rejected.value].sort()) console.log(`${reason}\t${times}`);
