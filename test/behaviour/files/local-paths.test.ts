import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../../support/cli";
import { describeFileFormats } from "../../support/file-formats-suite";

describeFileFormats(async (files) => {
  const url = tempFolder(files);
  return {
    url,
    keys: async () =>
      readdirSync(url, { recursive: true })
        .filter((key) => statSync(join(url, key)).isFile())
        .sort(),
    text: async (key) => readFileSync(join(url, key), "utf8"),
  };
});
