import { homedir } from "node:os";
import { join } from "node:path";

/** For what is installed or made once, and can be made again. */
export function cacheFolder(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "kindling");
}

/** For what is remembered between commands. */
export function stateFolder(): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "kindling");
}
