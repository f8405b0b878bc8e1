import { installSpark } from "../spark/install";
import { checkFileInterchange } from "./files";
import { recordAnswers } from "./record-answers";

async function main(): Promise<void> {
  const spark = await installSpark();
  await recordAnswers(spark);
  await checkFileInterchange(spark);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
