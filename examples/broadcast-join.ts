// Revenue by product, with no shuffle of the orders:
//   kindling run examples/broadcast-join.ts -- ORDERS.csv PRODUCTS.csv
// Orders have the columns product and quantity; products have id, name and price.
import { SparkContext } from "kindling";

const sc = new SparkContext({ appName: "broadcast join" });
const [ordersPath, productsPath] = process.argv.slice(2);

const products = sc.broadcast(
  await sc
    .csvFile(productsPath)
    .map(({ id, name, price }) => [id, { name, price: Number(price) }])
    .collectAsMap(),
);

const revenue = await sc
  .csvFile(ordersPath)
  .map((order) => {
    const { name, price } = products.value.get(order.product) ?? { name: "(unknown)", price: 0 };
    return [name, price * Number(order.quantity)];
  })
  .reduceByKeyLocally((a, b) => a + b);

for (const [name, total] of [...revenue].sort((a, b) => b[1] - a[1])) {
  console.log(`${name}\t${total.toFixed(2)}`);
}
