import { NO_CATEGORY } from '../formats/scope';
import type { ShownReview, TermAnswer, TermExample, TermQuestion } from '../formats/texts/answer';
import type { Written } from '../formats/texts/block';
import { essenceOf } from '../formats/texts/excerpt';
import type { TextSettings } from '../formats/texts/file';
import { labelsIn } from '../text/label-sets';
import { byCodePoint } from '../text/order';
import type { Span } from '../text/traced';
import { Marker } from './marks';
import { termOf, type Pattern } from './patterns';
import { byLabel, type Tally } from './tally';
import { variedChoice, type Candidate } from './variety';

export type Example = Candidate & { review: Written<string> };

/** What a search has ended with. */
export interface Found {
  patterns: Pattern[];
  tally: Tally;
  /** For each pattern. */
  examples: Example[][];
  complete: boolean;
}

export function shownOf({ texts, category, id, time, source, position }: Written<string>): ShownReview {
  const place = typeof source === 'string' ? { file: source, line: position } : { partition: source, offset: position };
  const labels = labelsIn(category);
  const named = { category: category === NO_CATEGORY ? null : labels[0], ...(labels.length > 1 && { labels }) };
  return { text: texts.join('\n'), ...named, id, time, ...place };
}

/** Whether a review of this category may be an example. */
export const isAskedFor = ({ category: wanted }: TermQuestion, category: string): boolean =>
  wanted === undefined || labelsIn(category).includes(wanted);

function withoutCopies(examples: Example[]): Example[] {
  return [...new Map(examples.toReversed().map((example) => [essenceOf(example.review.texts), example])).values()];
}

function marked(examples: Example[], pattern: Pattern, question: TermQuestion, marker: Marker): TermExample[] {
  return variedChoice(withoutCopies(examples), question.limit).map(({ review }) => {
    let offset = 0;
    const spans = review.texts.flatMap((text) => {
      const own = marker.marksOf(text, pattern).map(([start, end]): Span => [offset + start, offset + end]);
      offset += text.length + 1;
      return own;
    });
    return { ...shownOf(review), ...(question.category && { category: question.category }), spans };
  });
}

/** The answer is for the pattern with more matches. */
export function answerOf(question: TermQuestion, { analysis, stepMs }: TextSettings, found: Found): TermAnswer {
  const { patterns, tally, examples, complete } = found;
  const sumOf = (column: number): number =>
    [...tally.categories.values()].reduce((sum, counts) => sum + counts[column], 0);
  const column = sumOf(2) > sumOf(1) ? 2 : 1;
  const pattern = patterns[column - 1];
  const having = [...byLabel(tally)]
    .filter(([name, counts]) => name !== NO_CATEGORY && counts[column] > 0)
    .sort(([a], [b]) => byCodePoint(a, b));
  return {
    term: termOf(pattern),
    count: sumOf(column),
    reviews: sumOf(0),
    complete,
    categories: Object.fromEntries(having.map(([name, counts]) => [name, counts[column]])),
    searched: Object.fromEntries(having.map(([name, [reviews]]) => [name, reviews])),
    steps: [...tally.steps]
      .sort(([a], [b]) => a - b)
      .map(([step, counts]) => ({ from: step * stepMs, count: counts[column], reviews: counts[0] })),
    stepMs,
    examples: marked(examples[column - 1], pattern, question, new Marker(analysis)),
  };
}
