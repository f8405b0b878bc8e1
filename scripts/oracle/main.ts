import { installSpark } from "../spark/install";
import { recordAnswers } from "./record-answers";

async function main(): Promise<void> {
  const spark = await installSpark();
  await recordAnswers(spark);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
