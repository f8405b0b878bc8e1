// Reads a Postgres table in parallel, a range of keys to each task, and totals it by customer.
//
//   DATABASE_URL=postgres://… kindling run examples/database.ts --env DATABASE_URL --concurrency 8
//
// The table is `orders (id integer primary key, customer text, cents integer)`. `--concurrency` caps
// the connections. A retried task reads its range again, so the rows must not change meanwhile.
import { SparkContext } from "kindling";
import postgres from "postgres";

interface Order {
  id: number;
  customer: string;
  cents: number;
}

const RANGES = 4;
const ROWS_PER_QUERY = 1000;

function connect(): postgres.Sql {
  const url = process.env.DATABASE_URL;
  if (!url) throw new Error("Set DATABASE_URL, and pass it to tasks with --env DATABASE_URL.");
  return postgres(url, { max: 1, prepare: false });
}

const sc = new SparkContext({ appName: "orders by customer" });

const orders = sc.fromSource({
  async splits(): Promise<{ after: number; last: number }[]> {
    const sql = connect();
    try {
      const [{ min, max }] = await sql<{ min: number | null; max: number }[]>`
        select min(id), max(id) from orders`;
      if (min === null) return [];
      const border = (range: number): number =>
        min - 1 + Math.ceil(((max - min + 1) * range) / RANGES);
      return Array.from({ length: RANGES }, (_, range) => ({
        after: border(range),
        last: border(range + 1),
      }));
    } finally {
      await sql.end();
    }
  },

  async *read({ after, last }): AsyncIterable<Order> {
    const sql = connect();
    try {
      for (;;) {
        const page = await sql<Order[]>`
          select id, customer, cents from orders
          where id > ${after} and id <= ${last} order by id limit ${ROWS_PER_QUERY}`;
        yield* page;
        if (page.length < ROWS_PER_QUERY) return;
        after = page[page.length - 1].id;
      }
    } finally {
      await sql.end();
    }
  },
});

const totals = orders
  .map((order) => [order.customer, order.cents])
  .reduceByKey((a, b) => a + b)
  .sortByKey();
for (const [customer, cents] of await totals.collect()) console.log(`${customer}\t${cents}`);
