import { argMaxes } from '../../learn/indices';
import { rounded } from '../../learn/predict/explanation';
import type { MayAbstain, Reasoning } from '../../learn/predict/verdict';
import { cellOfLabels } from '../records/label-cells';
import { AnswerWriter, type AnswerOrigin, type AnswerParts } from './answers';
import { CSV_START, csvLines } from './csv';

/** What the user asks of the answers of `predict`. */
export interface AnswerForm extends AnswerParts {
  output: 'jsonl' | 'csv';
  /** The names of the fields that are copied from each record. */
  keptFields: string[];

  /** Whether the model gives sets of labels. */
  multiLabel?: boolean;
  /** Whether each answer says which file it is about. */
  namesFiles: boolean;
}

/** What an answer is about. */
export interface Asked extends AnswerOrigin {
  texts: string[];
  /** The values of `keptFields`. */
  kept?: unknown[];
}

export interface AnswerLines {
  add(answer: MayAbstain<Reasoning>, asked: Asked): void;
  /** The lines since the last call, alone in their ArrayBuffer. */
  take(): Uint8Array;
}

/** A kept field that is named like a part of the answer, as `category` may be, gets this before its name. */
const KEPT_PREFIX = 'input_';
const OWN_NAME = /^(?:category|confidence|familiar|labels|scores?|terms|top|file|line)(?:_\d+)?$/;

const keptName = (field: string): string => (OWN_NAME.test(field) ? KEPT_PREFIX + field : field);

function bestOf(
  categories: string[],
  { scores }: MayAbstain<Reasoning>,
  top: number,
): { category: string; score: number }[] {
  return argMaxes(scores, top).map((index) => ({ category: categories[index], score: rounded(scores[index]) }));
}

const keptOf = ({ keptFields }: AnswerForm, { kept = [] }: Asked): object =>
  Object.fromEntries(keptFields.map((field, i) => [keptName(field), kept[i] ?? null]));

function csvColumns(
  categories: string[],
  { namesFiles, keptFields, top = 0, explains, multiLabel }: AnswerForm,
): string[] {
  const ranks = Array.from({ length: Math.min(top, categories.length) }, (_, i) => i + 1);
  const columns = [
    ...(namesFiles ? ['file'] : []),
    ...['line', 'id', ...keptFields.map(keptName), 'category', 'confidence', 'familiar'],
    ...(multiLabel ? ['labels'] : []),
    ...ranks.flatMap((rank) => [`category_${rank}`, `score_${rank}`]),
    ...(explains ? ['terms'] : []),
    'text',
  ];
  return [...new Set(columns)];
}

function csvCells(
  categories: string[],
  form: AnswerForm,
  answer: MayAbstain<Reasoning>,
  asked: Asked,
): Map<string, unknown> {
  const { file, line, id, texts } = asked;
  const terms = answer.terms.map(({ term }) => term).join(' ');
  const own = {
    file,
    line,
    id,
    category: answer.category,
    confidence: rounded(answer.confidence),
    familiar: answer.familiar,
    labels: answer.labels && cellOfLabels(answer.labels.map(({ name }) => name)),
    terms,
  };
  const cells = new Map<string, unknown>(Object.entries({ ...own, text: texts.join('\n'), ...keptOf(form, asked) }));
  for (const [i, { category, score }] of (form.top ? bestOf(categories, answer, form.top) : []).entries()) {
    cells.set(`category_${i + 1}`, category).set(`score_${i + 1}`, score);
  }
  return cells;
}

/** What comes before the first answer. */
export function headOfAnswers(categories: string[], form: AnswerForm): string {
  return form.output === 'csv' ? CSV_START + csvLines([csvColumns(categories, form)]) : '';
}

export function answerLines(categories: string[], form: AnswerForm): AnswerLines {
  if (form.output === 'jsonl') {
    const writer = new AnswerWriter(categories, form);
    return {
      add: (answer, asked) => writer.add(answer, asked, form.keptFields.length > 0 ? keptOf(form, asked) : undefined),
      take: () => writer.take(),
    };
  }
  const columns = csvColumns(categories, form);
  const lines: string[] = [];
  return {
    add(answer, asked) {
      const cells = csvCells(categories, form, answer, asked);
      lines.push(csvLines([columns.map((column) => cells.get(column))]));
    },
    take: () => new TextEncoder().encode(lines.splice(0).join('')),
  };
}
