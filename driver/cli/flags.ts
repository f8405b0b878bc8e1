import { type Command, Option } from "commander";
import type { ContextOptions } from "../app/context-options";
import {
  flagOf,
  OPTION_NAMES,
  type OptionDefinition,
  type OptionName,
  OPTIONS,
} from "../app/option-table";
import { resolveSettings } from "../app/resolve-settings";
import type { Settings } from "../app/settings";

/** Gives a command the flags of these options. */
export function addSettingFlags(
  command: Command,
  names: readonly OptionName[] = OPTION_NAMES,
): Command {
  for (const name of names) {
    const { placeholder, repeats, help }: OptionDefinition = OPTIONS[name];
    const flag = flagOf(name);
    if (repeats) {
      const gather = (value: string, earlier: string[] = []): string[] => [...earlier, value];
      command.option(`${flag} <${placeholder}>`, help, gather);
    } else if (placeholder) {
      command.option(`${flag} <${placeholder}>`, help);
    } else {
      // Every switch has an opposite, to overrule a variable or the config file.
      const onByDefault = name === "speculation";
      const opposite = new Option(`--no-${flag.slice(2)}`, help);
      command.addOption(new Option(flag, help).hideHelp(onByDefault));
      command.addOption(opposite.hideHelp(!onByDefault));
    }
  }
  return command;
}

export function addExample(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  ${example}`).join("\n");
  return command.addHelpText("after", `\nExample${examples.length > 1 ? "s" : ""}:\n${lines}`);
}

/** The options given as flags, without those that belong to the command alone. */
export function flagsOf(command: Command): object {
  const given = command.opts();
  return Object.fromEntries(OPTION_NAMES.map((name) => [name, given[name]]));
}

/** The settings of a command that runs no script. */
export function settingsOf(command: Command, defaults: ContextOptions = {}): Settings {
  return resolveSettings({ flags: flagsOf(command), defaults });
}
