// The ten commonest words of a text: kindling run examples/word-count.ts -- PATH
import { SparkContext } from "kindling";

const sc = new SparkContext({ appName: "word count" });
const stopWords = new Set(["the", "of", "and", "a", "to", "in", "that", "it", "is", "i", "s"]);

const top = await sc
  .textFile(process.argv[2])
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .filter((word) => !stopWords.has(word))
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .top(10, ([, count]) => count);

for (const [word, count] of top) console.log(`${count}\t${word}`);
