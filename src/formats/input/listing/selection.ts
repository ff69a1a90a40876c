import path from 'node:path';
import { InputError } from '../../../errors';
import { quoted } from '../../records/field-names';
import type { ReadOptions } from '../options';
import { REPORT_FILE, RUN_FILES, SUMMARY_FILE } from '../../output/files';
import type { InputFile } from './files';
import { hasDataExtension, namesSplit, partitionOf, saysNothing, stemOf, wordsOf } from './names';

/** Which of the files in folders and archives are read, and how. A file that the user has named is always read. */
export interface Selection {
  files: InputFile[];
  /** Those that look, by their names, like one text each. */
  documents: Set<InputFile>;
  notices: string[];
}

type Rule = [reason: string, applies: (file: InputFile) => boolean];

const ABOUT_THE_SET =
  /^(?:(?:classes|labels|categories)\.txt|dataset[-_](?:infos?|dict|metadata)\.json|sample_?submission\b.*)$|\.names$/i;
const OTHER_MEDIA = /\.(?:png|jpe?g|gif|svg|webp|pdf|docx?|pptx?|ipynb|py|sh|ya?ml|toml|cff|bib|npy|pkl)$/i;
const UNLABELLED_FOLDER = /^(?:unsup|unsupervised|unlabell?ed)$/i;
/** A folder above those of the categories has no more files than this, unless they are texts too. */
const MOST_LOOSE_FILES = 9;

const nameOf = (file: InputFile): string => path.basename(file.path);
const folderOf = (file: InputFile): string => path.dirname(file.path);

function byFolder(files: InputFile[]): Map<string, InputFile[]> {
  const folders = new Map<string, InputFile[]>();
  for (const file of files) {
    if (!folders.has(folderOf(file))) folders.set(folderOf(file), []);
    folders.get(folderOf(file))!.push(file);
  }
  return folders;
}

function resultRule(files: InputFile[], { outFolder }: ReadOptions): Rule {
  const paths = new Set(files.map((file) => file.path));
  const out = outFolder && path.resolve(outFolder);
  const isInOut = (file: InputFile): boolean => out !== undefined && file.path.startsWith(out + path.sep);
  // If all input lies in --out, as with `--out .`, only the names tell the results from it.
  const hasOtherInput = files.some((file) => !isInOut(file));
  const isRunFolder = (folder: string): boolean =>
    folder === out || [SUMMARY_FILE, REPORT_FILE].every((name) => paths.has(path.join(folder, name)));
  const isResult = (file: InputFile): boolean =>
    Object.values(RUN_FILES).includes(nameOf(file)) && isRunFolder(folderOf(file));
  return ['results of chistream', (file) => isResult(file) || (hasOtherInput && isInOut(file))];
}

function rulesByName(files: InputFile[], options: ReadOptions): Rule[] {
  const isMeta = (file: InputFile): boolean => /^meta_.+\.(?:jsonl?|parquet)\b/.test(nameOf(file));
  const hasReviews = files.some((file) => !isMeta(file) && hasDataExtension(file.path));
  return [
    resultRule(files, options),
    ['products, not reviews', (file) => hasReviews && isMeta(file)],
    ['about the data set', (file) => ABOUT_THE_SET.test(nameOf(file))],
    ['not text', (file) => OTHER_MEDIA.test(file.path)],
  ];
}

function mayBeDocument(file: InputFile): boolean {
  const isPartitioned = partitionOf(path.basename(folderOf(file))) !== undefined;
  return file.size !== undefined && !hasDataExtension(file.path) && !namesSplit(stemOf(file.path)) && !isPartitioned;
}

/** The folders that hold a text a file: several folders with several such files, or one whose files are numbered. */
function documentFolders(files: InputFile[]): Map<string, InputFile[]> {
  const folders = byFolder(files.filter(mayBeDocument));
  const above = new Set([...folders.keys()].map((folder) => path.dirname(folder)));
  for (const folder of [...above]) above.add(path.dirname(folder));
  for (const [folder, { length }] of folders) {
    if (above.has(folder) && length <= MOST_LOOSE_FILES) folders.delete(folder);
  }
  const all = [...folders.values()].flat();
  const isNumbered = (file: InputFile): boolean => {
    const stem = stemOf(file.path);
    return wordsOf(stem).length === 0 || (/\d{3}/.test(stem) && saysNothing(stem));
  };
  return all.length > folders.size && (folders.size > 1 || all.every(isNumbered)) ? folders : new Map();
}

function rulesBesideDocuments(folders: Map<string, InputFile[]>, options: ReadOptions): Rule[] {
  const paths = [...folders.keys()];
  const isAbove = (folder: string): boolean =>
    !folders.has(folder) && paths.some((other) => other.startsWith(folder + path.sep));
  const needsLabels = !options.unlabelled && options.category === undefined;
  return [
    ['outside the folders of texts', (file) => !hasDataExtension(file.path) && isAbove(folderOf(file))],
    ['without labels', (file) => needsLabels && UNLABELLED_FOLDER.test(path.basename(folderOf(file)))],
  ];
}

function applying(rules: Rule[], files: InputFile[], notices: string[]): InputFile[] {
  let kept = files;
  for (const [reason, applies] of rules) {
    const skipped = new Set(kept.filter((file) => file.isFound && applies(file)));
    if (skipped.size > 0) notices.push(`Skipped as ${reason}: ${quoted([...skipped].map(nameOf), 5)}.`);
    kept = kept.filter((file) => !skipped.has(file));
  }
  return kept;
}

export function selectFiles(listed: InputFile[], options: ReadOptions): Selection {
  const notices: string[] = [];
  let files = applying(rulesByName(listed, options), listed, notices);
  if (files.length === 0 && listed.length > 0) {
    throw new InputError(`there are no data files. ${notices.join(' ')} Name a file to read it all the same.`);
  }
  if (options.format === 'document') return { files, documents: new Set(files), notices };
  const isDescribed = [options.format, options.separator, options.header].some((value) => value !== undefined);
  const folders = isDescribed ? new Map<string, InputFile[]>() : documentFolders(files);
  if (folders.size > 0) files = applying(rulesBesideDocuments(folders, options), files, notices);
  return { files, documents: new Set([...folders.values()].flat()), notices };
}
