import path from 'node:path';
import { tidyCategory } from '../../records/fields';

/* What one name of a file or a folder says. */

const DATA_EXTENSIONS = 'gz|gzip|zst|zstd|json|jsonl|ndjson|csv|tsv|tab|parquet|snappy|avro|xlsx|xlsm|zip|tar|tgz';
const EXTENSIONS = new RegExp(`(?:\\.(?:${DATA_EXTENSIONS}|txt)| \\(\\d+\\))$`, 'i');
const DATA_EXTENSION = new RegExp(`\\.(?:${DATA_EXTENSIONS})$`, 'i');

const SPLITS = 'train|training|test|testing|dev|val|valid|validation|eval|holdout|unlabell?ed|unsup|unsupervised';
const SPLIT_AFFIX = new RegExp(`^(?:${SPLITS})[-_. ]+|[-_. ]+(?:${SPLITS})$`, 'i');
const SHARD_SUFFIX = /(?<=.)[-_. ](?:\d+-of-\d+|(?:part|shard|chunk)[-_ ]?\d+)$/i;

/** Words that say how data was divided. */
const PORTION = new RegExp(`^(?:${SPLITS}|part|shard|chunk|batch|fold|split|set|of|c|m|r|v)$`);
/** Words that say only that this is data. */
const VAGUE =
  /^(?:data|dataset|file|all|full|raw|sample|output|export|archive|reviews|labell?ed|sheet|tabelle|feuil|hoja)$/;

export const hasDataExtension = (name: string): boolean => DATA_EXTENSION.test(name);

/** `Gift_Cards_5.json.gz` and `reviews_Gift_Cards.json` are both `Gift_Cards`. */
export function stemOf(file: string): string {
  let stem = path.basename(file);
  while (EXTENSIONS.test(stem)) stem = stem.replace(EXTENSIONS, '');
  const aws = /^amazon_reviews_[a-z]+_(.+)_v\d+_\d+$/.exec(stem);
  return tidyCategory(aws?.[1] ?? stem.replace(/^reviews_(?=.)|(?<=.)_(5|10)$/g, '').replace(SHARD_SUFFIX, ''));
}

/** `imdb_train` without its `_train`. */
export const withoutSplit = (stem: string): string => stem.replace(SPLIT_AFFIX, '');

/** The words of a name, without its numbers and hexadecimal ids. */
export const wordsOf = (stem: string): string[] =>
  stem
    .toLowerCase()
    .replace(/[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z])(?=[a-f]*\d)[\da-f]{8,}(?![a-z])/g, ' ')
    .match(/[\p{L}\p{M}\p{So}]+/gu) ?? [];

/** `train`, `part-0`, `001` and the like. Such a name is never a category. */
export function namesPortion(stem: string): boolean {
  const words = wordsOf(stem);
  const isLoneLetter = words.length === 1 && words[0].length === 1 && !/^\d/.test(stem);
  return /^part-\d/.test(stem) || (!isLoneLetter && words.every((word) => PORTION.test(word)));
}

/** Those, and names such as `data` or `Sheet1`. */
export function saysNothing(stem: string): boolean {
  const words = wordsOf(stem);
  const isVague = words.some((word) => VAGUE.test(word));
  return namesPortion(stem) || (isVague && words.every((word) => VAGUE.test(word) || PORTION.test(word)));
}

export const namesSplit = (stem: string): boolean => wordsOf(stem).length > 0 && namesPortion(stem);

/** Hive's name for the partition of rows that have no value. */
const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** The key and value of a folder such as `category=K%C3%BCche`. */
export function partitionOf(folder: string): [key: string, value: string | null] | undefined {
  const [, key, value] = /^([^=]+)=(.+)$/.exec(folder) ?? [];
  return key === undefined ? undefined : [unescaped(key), value === NULL_PARTITION ? null : unescaped(value)];
}
