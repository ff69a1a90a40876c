import { readFileSync } from 'node:fs';
import { Option as Flag, type Command as Program } from 'commander';
import { parseOptions, SUBJECTS, type Options, type Values } from '../config/option';
import type { GivenKeys } from '../config/settings';
import { messageOf, OptionError } from '../errors';
import { sayOnStderr } from '../ops/say';

/** Each file in commands/ exports one of these as `command`, and gives it its name. */
export interface Command<O extends Options = Options> {
  summary: string;
  /** The positional arguments, such as `<FILE...>` or `[FILE]`. */
  operands?: string;
  example: string;
  options: O;
  run(operands: string[], values: Values<O>, given: GivenKeys): Promise<void>;
}

export const defineCommand = <O extends Options>(command: Command<O>): Command<O> => command;

/** For each option's key, the texts that one source gives it. */
type Texts = Map<string, string[]>;

const flagName = (key: string): string => key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
const variableName = (key: string): string => `CHISTREAM_${flagName(key).replaceAll('-', '_').toUpperCase()}`;

/** Reads a JSON or YAML file of flags. One file may serve several commands, so `known` says what any of them takes. */
async function textsOfFile(file: string, options: Options, known: () => Set<string>): Promise<Texts> {
  const { parse } = await import('yaml');
  let content: unknown;
  try {
    content = parse(readFileSync(file, 'utf8'), { schema: 'failsafe', prettyErrors: false }) ?? {};
  } catch (error) {
    throw new OptionError(`cannot read --config ${file}: ${messageOf(error)}`, { cause: error });
  }
  if (typeof content !== 'object' || Array.isArray(content)) {
    throw new OptionError(`--config ${file} must map flag names to values`);
  }
  const texts: Texts = new Map();
  for (const [name, value] of Object.entries(content as object)) {
    const key = name.replace(/^--/, '').replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
    if (!Object.hasOwn(options, key) && !known().has(key)) {
      throw new OptionError(`--config ${file} sets "${name}", which no command takes`);
    }
    const items = [value].flat().map(String);
    texts.set(key, options[key]?.repeatable ? items : [items.join(',')]);
  }
  return texts;
}

function textsOfEnvironment(options: Options): Texts {
  const texts: Texts = new Map();
  for (const [key, { repeatable }] of Object.entries(options)) {
    const variable = process.env[variableName(key)];
    if (variable) texts.set(key, repeatable ? variable.split(',') : [variable]);
  }
  return texts;
}

/** Adds a flag for each option, under the heading of its subject. Returns the texts that will be typed for them. */
function addFlags(entry: Program, options: Options): Texts {
  const typed: Texts = new Map();
  for (const heading of SUBJECTS) {
    const group = Object.entries(options).filter(([, { subject = 'Options' }]) => subject === heading);
    for (const [key, { placeholder, help, defaultText }] of group) {
      const usage = `--${flagName(key)}${placeholder ? ` <${placeholder}>` : ''}`;
      const description = defaultText === undefined ? help : `${help} (default: ${defaultText})`;
      entry.addOption(new Flag(usage, description).helpGroup(`${heading}:`));
      entry.on(`option:${flagName(key)}`, (value = 'true') =>
        typed.set(key, [...(typed.get(key) ?? []), value as string]),
      );
    }
  }
  return typed;
}

/**
 * Adds a command to the program. An option's value comes from the command line, else the environment, else --config.
 */
export function register(program: Program, name: string, command: Command, known: () => Set<string>): void {
  const { options } = command;
  const entry = program
    .command(name)
    .description(command.summary)
    .addHelpText('after', `\nExample:\n  ${command.example}`);
  if (command.operands) entry.arguments(command.operands);
  entry.option('--config <FILE>', 'a JSON or YAML file of flags; each can also be set as CHISTREAM_<FLAG>');
  const typed = addFlags(entry, options);
  entry.action(async () => {
    const file = entry.opts<{ config?: string }>().config ?? process.env.CHISTREAM_CONFIG;
    const fromFile = file ? await textsOfFile(file, options, known) : undefined;
    const inherited = textsOfEnvironment(options);
    const given: Record<string, unknown> = {};
    for (const [key, { repeatable }] of Object.entries(options)) {
      const texts = typed.get(key) ?? inherited.get(key) ?? fromFile?.get(key) ?? [];
      if (texts.length > 0) given[key] = repeatable ? texts : texts.at(-1);
      // A later flag may override a script's own. But whoever names two fields is likely to mean both.
      if (!repeatable && key.endsWith('Field') && new Set(texts).size > 1) {
        sayOnStderr(`--${flagName(key)} is given more than once, and takes one value. Only the last one counts.`);
      }
    }
    const nameOf = (key: string): string =>
      inherited.has(key) && !typed.has(key) ? variableName(key) : `--${flagName(key)}`;
    await command.run(entry.args, parseOptions(options, given, nameOf), new Set(Object.keys(given)));
  });
}
