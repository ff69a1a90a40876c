import { grown } from '../../binary/bytes';
import { isExtra, isTelling } from '../../text/extras';
import { joinTerms, splitTerms } from '../../text/joined-terms';
import { Names } from '../../text/names';
import type { ExampleBatch } from '../examples/batch';
import { total } from '../indices';
import { charactersOf } from './characters';

/*
 * An example's vector has a part for each text field and each block. Each part is normalised by itself, so a block with
 * many features does not drown the others. Block b of text field f is part f × blocks + b, and a model calls its parts
 * `fields`.
 */

/** Gives a text its part of the vector. */
export interface FeatureBlock {
  /** What one of the text's terms or extras adds. Like a term, a feature has no space in it. */
  featuresOf(term: string): string[];
  /** About how many those are. The budgets go by it. */
  entriesPerTerm: number;
  /** Whether a text says something to a model that knows only this term's first feature. */
  isTelling(term: string): boolean;
}

/**
 * Every model has this block, as its first. It alone is hashed, is selected from, has pairs of neighbours and goes into
 * naive Bayes, which takes its features to be independent.
 */
export const WORDS: FeatureBlock = {
  featuresOf: (term) => (isExtra(term) ? [] : [term]),
  entriesPerTerm: 1,
  isTelling: () => true,
};

/** The blocks that a model may have beside the words, by the names that its hyperparameters give them. */
export const FURTHER_BLOCKS = new Map<string, FeatureBlock>([
  [
    'characters',
    { featuresOf: charactersOf, entriesPerTerm: 15, isTelling: (term) => isExtra(term) && isTelling(term) },
  ],
]);

/** All blocks of a model that has these beside the words. */
export const blocksWith = (names: string[] = []): FeatureBlock[] => [
  WORDS,
  ...names.map((name) => FURTHER_BLOCKS.get(name)!),
];

export const partOfField = (blocks: FeatureBlock[], textField: number, block: number): number =>
  textField * blocks.length + block;
export const blockOfPart = (blocks: FeatureBlock[], part: number): FeatureBlock => blocks[part % blocks.length];
export const textFieldOfPart = (blocks: FeatureBlock[], part: number): number => Math.floor(part / blocks.length);
export const entriesPerTerm = (blocks: FeatureBlock[]): number => total(blocks.map((block) => block.entriesPerTerm));

/** The batch with the features of each part in place of the terms of each text field. Only these rows get any. */
export function withParts<T extends ExampleBatch>(batch: T, rows: Int32Array, blocks: FeatureBlock[]): T {
  const terms = splitTerms(batch.terms);
  const features = new Names();
  const featuresByTerm = blocks.map((): number[][] => []);
  const wanted = new Set(rows);
  const ends = new Int32Array(blocks.length * batch.ends.length);
  let tokens = new Int32Array(0);
  let length = 0;

  for (let cell = 0; cell < batch.ends.length; cell++) {
    const start = batch.ends[cell - 1] ?? 0;
    const own = batch.tokens.subarray(start, wanted.has(Math.floor(cell / batch.fields)) ? batch.ends[cell] : start);
    for (const [i, block] of blocks.entries()) {
      for (const term of own) {
        featuresByTerm[i][term] ??= block.featuresOf(terms[term]).map((feature) => features.idOf(feature));
        const numbers = featuresByTerm[i][term];
        tokens = grown(tokens, length + numbers.length);
        for (const number of numbers) tokens[length++] = number;
      }
      ends[partOfField(blocks, cell, i)] = length;
    }
  }
  return {
    ...batch,
    terms: joinTerms(features.list),
    fields: blocks.length * batch.fields,
    ends,
    tokens: tokens.subarray(0, length),
  };
}
