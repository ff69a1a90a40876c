import { InputError } from '../../errors';
import { categoryName, quoted } from '../records/field-names';
import { isOfDump, tidyCategory, type FieldPlan } from '../records/fields';
import type { Fields } from './json/object';
import { labelColumns } from './label-columns';
import type { Naming } from './listing/naming';

/** A file whose records have no field that is known to be the category. */
export interface Uncategorised {
  name: string;
  naming: Naming;
  /** Whether it lies in an archive. */
  isMember: boolean;
  records: Fields[];
  /** Its fields, but for the text. */
  candidates: string[];
  /** The sentence that lists all its fields. */
  fieldList: string;
  /** Whether the records are of use without categories too. */
  isOptional: boolean;
}

export interface CategoryChoice extends Pick<FieldPlan, 'category' | 'fallback'> {
  /** Where `fallback` is from, for the user. */
  origin?: string;
  /** Whether the file is meant to hold records without a category. */
  isUnlabelled?: boolean;
  notice?: string;
}

function fromPartition({ partitions }: Naming): CategoryChoice | undefined {
  const key = categoryName(Object.keys(partitions));
  if (key === undefined) return undefined;
  const value = partitions[key] as string | null;
  return value === null ? { isUnlabelled: true } : { fallback: tidyCategory(value), origin: "the folder's name" };
}

function pathAdvice({ pathFields }: Naming): string {
  const choices = Object.entries(pathFields).map(([field, value]) => `${field} for ${quoted([String(value)])}`);
  return choices.length > 0 ? ` If its path says the category, pass --category-field ${choices.join(', or ')}.` : '';
}

function undecided({ name, naming, fieldList }: Uncategorised, columns: string[]): InputError {
  const subject = columns.length > 1 ? `each of ${quoted(columns)} looks` : `${quoted(columns)} looks`;
  return new InputError(
    `${name} has no category field by name, but ${subject} like labels. ${fieldList} ` +
      `Name the field with --category-field.${pathAdvice(naming)}`,
  );
}

function unlabelled({ name, naming, isMember, fieldList }: Uncategorised, possible: string[]): InputError {
  const keys = Object.keys(naming.partitions);
  const hints = [...possible, ...keys].length > 0 ? `, perhaps ${quoted([...possible, ...keys])}` : '';
  const others = isMember ? 'give the labelled files as ARCHIVE/FILE' : 'give only the labelled files';
  return new InputError(
    `${name} has no labels: it has no category field, and its name is not plainly a category. ${fieldList} ` +
      `To classify it, use "chistream predict", and here ${others}. ` +
      `Otherwise name the field with --category-field${hints}, or pass --category NAME.${pathAdvice(naming)}`,
  );
}

/** Where no field or name is surely the category, and none is needed. */
function withoutCategories({ name }: Uncategorised, possible: string[]): CategoryChoice {
  const hint =
    possible.length > 0 ? ` If they are in a field such as ${quoted(possible)}, name it with --category-field.` : '';
  return { notice: `${name} is read without categories.${hint}` };
}

/** Takes the category from a field that says it is a label, or from the path where that is plainly meant. Or stops. */
export function chooseCategory(file: Uncategorised): CategoryChoice {
  const { naming, records } = file;
  const partition = fromPartition(naming);
  if (partition) return partition;
  if (records.some(isOfDump) && naming.stem !== undefined && naming.category?.origin !== "the folder's name") {
    return { fallback: naming.stem, origin: "the file's name" };
  }
  const { possible, likely, named } = labelColumns(records, file.candidates);
  const { category, hasPeers } = naming;
  const holdsLists = (field: string): boolean => records.some((record) => [record[field]].flat().length > 1);
  const goOnWithout = (fields: string[], stop: typeof undecided): CategoryChoice => {
    if (!file.isOptional) throw stop(file, fields);
    return withoutCategories(
      file,
      fields.filter((field) => !holdsLists(field)),
    );
  };
  const isTaken = named.length === 1 && !(category && hasPeers) && !(file.isOptional && holdsLists(named[0]));
  if (isTaken) return { category: named[0] };
  if (named.length > 0) return goOnWithout(named, undecided);
  if (likely.length > 0 && category && !hasPeers) return goOnWithout(likely, undecided);
  if (!category) return goOnWithout(possible, unlabelled);
  const notice = `If the categories are in a field such as ${quoted(likely)}, name it with --category-field.`;
  return { fallback: category.name, origin: category.origin, notice: likely.length > 0 ? notice : undefined };
}
