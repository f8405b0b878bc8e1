import { type BuiltJob, jobOf } from "../bundle/build-job";
import { Program } from "../bundle/program";

export function createShell(): Promise<BuiltJob> {
  return Promise.resolve(jobOf(new Program(process.cwd()), () => Promise.resolve()));
}
