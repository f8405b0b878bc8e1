import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

describe.each(["local[2]", "inline"])("on %s", (master) => {
  const cases = runCases(
    { file: fixture("api/misuse.ts") },
    { master, flags: ["--max-result-size", "1", "--max-attempts", "1"] },
  );

  test.each([
    ["not pairs:", 15, (operator) => `^${operator}( at \\S+)? needs \\[key, value] pairs`],
    ["promise:", 6, (operator) => `given to ${operator} returned a promise`],
    ["zero:", 8, (operator) => `${operator} needs a positive number of partitions`],
  ])("%s each operator names itself", (label, count, messageFor) => {
    const names = cases.names().filter((name) => name.startsWith(label));
    expect(names).toHaveLength(count);
    for (const name of names) {
      expect(cases.error(name)).toMatch(new RegExp(messageFor(name.slice(label.length + 1))));
    }
  });

  test.each([
    ["reduce of nothing", /empty RDD\. Use fold/],
    ["zip of unequal counts", /same number of partitions, but they have 2 and 1.*zipWithIndex/],
    ["zip with a longer first", /partition 0 is longer in the first RDD/],
    ["zip with a longer second", /partition 0 is longer in the second RDD/],
    ["sort of objects", /order/],
    ["sort with one odd key that the sample misses", /Cannot order 'odd'/],
    ["top of mixed types", /order/],
    ["partitioner out of range", /from 0 to 1/],
    ["partitioner out of range in lookup", /from 0 to 1/],
    ["sum of strings", /sum needs an RDD of numbers.*map\(Number\)/],
    ["map without a function", /map needs a function, but got 5/],
    ["union with an array", /union needs an RDD.*parallelize/],
    ["sample without its flag", /withReplacement to be true or false/],
    ["sample of more than all", /fraction from 0 to 1/],
    ["sampleByKey without a key", /no fraction for the key [123]/],
    ["randomSplit of no weight", /weights/],
    ["sortBy without its flag", /ascending to be true or false/],
    ["take of a negative", /at least 0/],
    ["range by 0", /step other than 0/],
    ["histogram of descending edges", /ascending edges/],
    ["runJob past the end", /partitions from 0 to 1/],
    ["checkpoint without a folder", /setCheckpointDir/],
    ["unknown storage level", /StorageLevel/],
    ["RDD in a task", /only the driver can.*broadcast/],
    ["context in a task", /only the driver can/],
    ["new context in a task", /only the driver can/],
    ["accumulator read in a task", /cannot read an accumulator's value/],
    ["accumulator registered twice", /registered already/],
    ["accumulator that never resets", /NeverZero\.isZero\(\) must be true/],
    ["fraction in a long accumulator", /doubleAccumulator/],
    ["accumulator in a broadcast", /cannot hold an accumulator/],
    ["broadcast read after destroy", /after it was destroyed/],
    ["broadcast captured after destroy", /after it was destroyed/],
    ["pipe that fails", /exited with status 3\.\s+oh dear/],
    ["pipe to nothing", /no-such-program.* could not start/],
    ["pipe of objects", /JSON\.stringify/],
    ["pipe of a failing input", /JSON/],
    ["mapAsync that rejects", /no luck/],
    ["collect past the limit", /toLocalIterator/],
    ["iterator over a failure", /JSON/],
  ])("%s", (name, message) => {
    expect(cases.error(name)).toMatch(message);
  });

  // On the inline master a task adds to the driver's very object, and nothing is lost.
  if (master !== "inline") {
    test("accumulator not registered", () => {
      expect(cases.error("accumulator not registered")).toMatch(/sc\.register/);
    });
  }
});
