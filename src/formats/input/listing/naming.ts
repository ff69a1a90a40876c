import path from 'node:path';
import type { Fields } from '../json/object';
import type { InputFile } from './files';
import { namesPortion, partitionOf, saysNothing, stemOf, withoutSplit, wordsOf } from './names';

/** What a file's path says about its records, among the files that are read with it. */
export interface Naming {
  /** The category that is plainly meant, if one is. */
  category?: { name: string; origin: "the file's name" | "the folder's name" };
  /** Whether the other files stand for other categories. */
  hasPeers: boolean;
  /** The file's name where it could be a category at all. That is enough for a file of a review dump. */
  stem?: string;
  /** The values of Hive's partitions, by key. */
  partitions: Fields;
  /** `@file` and `@folder`, which a flag can name as fields. */
  pathFields: Fields;
}

interface Names {
  stem: string;
  /** That of the nearest folder that says something. */
  folder?: string;
}

const foldersOf = (file: InputFile): string[] => path.dirname(file.path).split(path.sep).filter(Boolean);

function namesOf(file: InputFile): Names {
  const folder = foldersOf(file).findLast((name) => !partitionOf(name) && !saysNothing(stemOf(name)));
  return { stem: stemOf(file.path), folder: folder && stemOf(folder) };
}

const NUMBERED = /^(.*?\p{L})[-_. ]?(\d{3,})$/u;
const NUMBERED_CATEGORY = /label|categor|class|topic|rating|star/i;

/** wire-000 and wire-001 are parts of wire. A number that is padded with zeros tells. */
function withoutShardNumbers(all: Names[]): Names[] {
  const parts = all.map(({ stem }) => NUMBERED.exec(stem) ?? []);
  const padded = parts.flatMap(([, name, number]) =>
    number?.startsWith('0') && !NUMBERED_CATEGORY.test(name) ? name : [],
  );
  const sharded = new Set(all.length > 1 ? padded : []);
  return all.map((names, i) => (sharded.has(parts[i][1]) ? { ...names, stem: parts[i][1] } : names));
}

/** For each key, the different folders that have a file with it. */
function foldersBy(all: Names[], keyOf: (stem: string) => string): Map<string, Set<string | undefined>> {
  const folders = new Map<string, Set<string | undefined>>();
  for (const { stem, folder } of all) folders.set(keyOf(stem), (folders.get(keyOf(stem)) ?? new Set()).add(folder));
  return folders;
}

/** `part-0` and `part-1` are alike. */
const kindOf = (stem: string): string => (saysNothing(stem) ? (wordsOf(stem)[0] ?? '') : stem);

/** Returns the function from one file's names to the category that they plainly mean among all. */
function categoriesAmong(all: Names[]): (names: Names) => Naming['category'] {
  const foldersOfKind = foldersBy(all, kindOf);
  const stems = new Set(all.map(({ stem }) => stem).filter((stem) => !saysNothing(stem)));
  const splitSets = new Set([...stems].filter((stem) => withoutSplit(stem) !== stem).map(withoutSplit));
  return ({ stem, folder }) => {
    if (foldersOfKind.get(kindOf(stem))!.size > 1) {
      // With garden/jan, garden/feb, kitchen/jan and kitchen/feb, either name could be meant.
      const isClear = saysNothing(stem) || stems.size === 1;
      return isClear && folder !== undefined ? { name: folder, origin: "the folder's name" } : undefined;
    }
    // imdb_train and imdb_test are halves of one set, while garden_train and kitchen_train are categories.
    if (saysNothing(stem) || (withoutSplit(stem) !== stem && splitSets.size === 1)) return undefined;
    return { name: withoutSplit(stem), origin: "the file's name" };
  };
}

/** The naming of each of these files. A pipe has no name. */
export function namingsOf(files: InputFile[]): Map<InputFile, Naming> {
  const named = files.filter(({ size }) => size !== undefined);
  const names = new Map(withoutShardNumbers(named.map(namesOf)).map((own, i) => [named[i], own]));
  const categoryOf = categoriesAmong([...names.values()]);
  const hasPeers = new Set([...names.values()].flatMap((each) => categoryOf(each)?.name ?? [])).size > 1;
  const namingOf = (file: InputFile): Naming => {
    const own = names.get(file);
    if (!own) return { hasPeers, partitions: {}, pathFields: {} };
    const folders = foldersOf(file);
    return {
      category: categoryOf(own),
      hasPeers,
      stem: namesPortion(own.stem) ? undefined : own.stem,
      partitions: Object.fromEntries(folders.map(partitionOf).filter((partition) => partition !== undefined)),
      pathFields: { '@file': stemOf(file.path), '@folder': stemOf(folders.at(-1) ?? '') },
    };
  };
  return new Map(files.map((file) => [file, namingOf(file)]));
}
