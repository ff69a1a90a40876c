import { InputError } from '../errors';
import { unwrap } from './envelopes';
import { findName, quoted } from './field-names';
import { leafPaths } from './field-paths';
import { fieldNamesOf, namedFields, planFields, type FieldOptions, type FieldPlan } from './fields';
import type { InputFile } from './files';
import type { Fields } from './json/object';

/** Stands for the records of a file that names its columns beforehand. */
export const recordWith = (columns: string[]): Fields => Object.fromEntries(columns.map((name) => [name, '']));

/** Chooses the fields of a whole file from its first records. */
export function planSource(records: Fields[], options: FieldOptions, { name, category }: InputFile): FieldPlan {
  const unwrapped = records.map(unwrap);
  const sample = unwrapped.map((record) => fieldNamesOf(record, options));
  // Without one readable record to go by, each is searched for the usual names.
  if (!sample.length) return { ...planFields(['reviewText', 'category'], options), fallback: options.category };
  const names = [...new Set(sample.flat())];
  const paths = new Set(unwrapped.flatMap(({ record }) => leafPaths(record)));
  const fields = `Its fields are ${quoted([...paths]) || 'none'}.`;
  const missing = namedFields(options).find((field) => findName(names, field) === undefined);
  if (missing !== undefined) throw new InputError(`${name} has no field ${quoted([missing])}. ${fields}`);
  const plan = planFields(commonSpellings(sample, options), options);
  if (!plan.texts.length) {
    throw new InputError(`${name} has no field that is known to hold text. ${fields} Name one with --text-field.`);
  }
  if (plan.category === undefined && !options.unlabelled) {
    plan.fallback ??= category;
    if (!plan.fallback) {
      throw new InputError(
        `${name} has no category field. ${fields} Name one with --category-field, or pass --category.`,
      );
    }
  }
  return plan;
}

/**
 * The fields that the sampled records would each choose, without synonyms that other records use for the same purpose.
 */
function commonSpellings(sample: string[][], options: FieldOptions): string[] {
  const shapes = new Map(sample.map((names) => [names.join('\n'), names]));
  const plans = [...shapes.values()].map((names) => planFields(names, options));
  const texts = plans.reduce((most, plan) => (plan.texts.length > most.length ? plan.texts : most), [] as string[]);
  return [...texts, plans.find((plan) => plan.category)?.category, plans.find((plan) => plan.id)?.id].filter(
    (name) => name !== undefined,
  );
}

/** The choice in words. */
export function describePlan({ options, texts, category, fallback, id }: FieldPlan): string {
  const parts = [`text from ${quoted(texts)}`];
  if (id !== undefined) parts.push(`id from ${quoted([id])}`);
  if (options.unlabelled) return parts.join(', ');
  if (category !== undefined) parts.push(`category from ${quoted([category])}`);
  if (fallback !== undefined) {
    const origin = options.category ? '--category' : "the file's name";
    parts.push(`${category === undefined ? 'category' : 'or else'} ${quoted([fallback])} from ${origin}`);
  }
  return parts.join(', ');
}
