import { join } from "node:path";
import { ROOT, runJob } from "../../support/cli";

const text = (...lines) => lines.map((line) => `${line}\n`).join("");

const EXAMPLES = [
  {
    name: "word-count",
    files: { "book.txt": text("The whale, the WHALE!", "A ship and a whale; a ship at") },
    args: ["book.txt"],
    output: text("3\twhale", "2\tship", "1\tat"),
  },
  {
    name: "log-errors",
    files: {
      "app.log": text(
        "t1 ERROR search slow",
        "t2 INFO billing no ERROR here",
        "t3 ERROR billing declined",
        "t4 ERROR billing timeout",
        "t5 ERROR billing again",
      ),
    },
    args: ["app.log"],
    output: text(
      "3\tbilling",
      "1\tsearch",
      "t1 ERROR search slow",
      "t3 ERROR billing declined",
      "t4 ERROR billing timeout",
    ),
  },
  {
    name: "broadcast-join",
    files: {
      "orders.csv": text("product,quantity", "p1,2", "p2,1", "p1,3", "p9,1"),
      "products.csv": text("id,name,price", "p1,Tea,2.50", "p2,Pot,20"),
    },
    args: ["orders.csv", "products.csv"],
    output: text("Pot\t20.00", "Tea\t12.50", "(unknown)\t0.00"),
  },
  {
    name: "sales-rollup",
    files: {
      "sales.csv": text(
        "date,amount",
        "2026-03-02,8",
        "2026-02-28,1",
        "2026-03-01,2",
        "2026-03-01,4",
      ),
    },
    args: ["sales.csv"],
    output: text(
      "day\t2026-02-28\t1.00",
      "day\t2026-03-01\t6.00",
      "day\t2026-03-02\t8.00",
      "week\t2026-02-23\t7.00",
      "week\t2026-03-02\t8.00",
      "month\t2026-02\t1.00",
      "month\t2026-03\t14.00",
    ),
  },
  {
    name: "custom-accumulator",
    files: { "numbers.txt": text("1", "", "two", "3.5", "n/a") },
    args: ["numbers.txt"],
    output: text("total\t4.5", "blank\t1", "not a number\t2"),
  },
  {
    // After round 1, a has 1, b 1.425, c 1.425 and d 0.15.
    name: "page-rank",
    files: { "links.txt": text("a b", "a c", "b c", "c a", "d b") },
    args: ["links.txt", "2"],
    output: text("c\t1.78625", "a\t1.36125", "b\t0.70250", "d\t0.15000"),
  },
  {
    name: "k-means",
    files: { "points.txt": text("0 0", "10 10", "0 2", "12 10", "-9 20", "1 1") },
    args: ["points.txt", "3"],
    output: text("0.33 1.00", "-9.00 20.00", "11.00 10.00"),
  },
];

test.each(EXAMPLES)("examples/$name.ts", async ({ name, files, args, output }) => {
  const file = join(ROOT, `examples/${name}.ts`);
  const run = await runJob({ file }, { files, args, flags: ["--quiet"] });
  expect(run).toMatchObject({ code: 0, stderr: "", stdout: output });
});
