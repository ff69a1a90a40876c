import * as v from 'valibot';
import { OptionError } from '../errors';
import { boolean, Refusal, type Schema } from './schemas';

/** The headings under which `--help` lists the options, in their order. */
export const SUBJECTS = [
  'Options',
  'Input',
  'Corrections and windows',
  'Terms',
  'Rising terms',
  'Classifier',
  'Resources',
  'Service',
  'Kafka',
  'Topics and ingest',
  'Security',
] as const;

/** One option. Its key is its name in the library; `stateDir` is also --state-dir and CHISTREAM_STATE_DIR. */
export interface Option<Given = never, Value = unknown> {
  schema: v.GenericSchema<unknown, Value>;
  help: string;
  /** What the value is called in the help. An option without one is a switch. */
  placeholder?: string;
  repeatable?: boolean;
  /** The default, as it would be typed. */
  defaultText?: string;
  subject?: (typeof SUBJECTS)[number];
  /** Only carries the type that a program may give. */
  given?(value: Given): void;
}

export type Options = Record<string, Option>;

/** The options as a program gives them. */
export type Given<O extends Options> = { [K in keyof O]?: O[K] extends Option<infer G> ? G : never };

/** The options once they are checked and have their defaults. */
export type Values<O extends Options> = { [K in keyof O]: O[K] extends Option<never, infer V> ? V : never };

const untyped = <Value>(schema: unknown): v.GenericSchema<unknown, Value> => schema as v.GenericSchema<unknown, Value>;

export function optional<G, V>(placeholder: string, help: string, schema: Schema<G, V>): Option<G, V | undefined> {
  return { placeholder, help, schema: untyped(v.optional(schema)) };
}

export function withDefault<G, V>(
  placeholder: string,
  help: string,
  schema: Schema<G, V>,
  defaultText: string,
): Option<G, V> {
  return { placeholder, help, defaultText, schema: untyped(v.optional(schema, defaultText as never)) };
}

export function required(placeholder: string, help: string): Option<string, string> {
  return { placeholder, help: `${help} (required)`, schema: untyped(v.string(`${placeholder} is required: ${help}`)) };
}

export function repeatable<G, V>(placeholder: string, help: string, schema: Schema<G, V>): Option<G[], V[]> {
  return {
    placeholder,
    help: `${help} (repeatable)`,
    repeatable: true,
    schema: untyped(v.optional(v.array(schema), [])),
  };
}

export function toggle(help: string): Option<boolean, boolean> {
  return { help, schema: untyped(v.optional(boolean, false)) };
}

/** Puts options under one heading of the help. */
export function about<O extends Options>(subject: Option['subject'], options: O): O {
  return Object.fromEntries(Object.entries(options).map(([key, option]) => [key, { ...option, subject }])) as O;
}

/**
 * Checks what was given for these options, and fills in their defaults. `nameOf` gives an option's name for a message.
 */
export function parseOptions<O extends Options>(options: O, given: object, nameOf: (key: string) => string): Values<O> {
  const values: Record<string, unknown> = {};
  for (const [key, { schema }] of Object.entries(options)) {
    const result = v.safeParse(schema, (given as Record<string, unknown>)[key], { abortEarly: true });
    if (!result.success) {
      const [{ message, input }] = result.issues;
      throw new OptionError(`${nameOf(key)} ${message}`, { cause: input instanceof Refusal ? input.cause : undefined });
    }
    values[key] = result.output;
  }
  return values as Values<O>;
}
