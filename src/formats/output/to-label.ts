import { predictedBy, type Verdict } from '../../learn/predict/verdict';
import { labelsIn } from '../../text/label-sets';
import { cellOfLabels } from '../records/label-cells';
import type { Written } from '../texts/block';
import { CSV_START, csvLines } from './csv';

/** A record that somebody should look at, and what a model makes of it. */
export interface ToLabel {
  review: Written<string>;
  verdict: Verdict;
}

export interface LabellingForm {
  output: 'jsonl' | 'csv';
  /** The fields that the user has named. The table has columns of those names, so that the same flags can read it. */
  textField: { name: string }[];
  categoryField?: string;
}

const isColumnName = (field: string | undefined): field is string => field !== undefined && !/^(@|\d+$)/.test(field);

/** Of several labels, JSON has a list, and a table has a cell. */
function recordOf({ review, verdict }: ToLabel, output: LabellingForm['output']): Record<string, unknown> {
  const written = (labels: string[]): unknown => {
    if (!verdict.labels) return labels[0];
    return output === 'csv' ? cellOfLabels(labels) : labels;
  };
  const { source: file, position: line, id = null, texts, category } = review;
  return {
    file,
    line,
    id,
    text: texts.join('\n'),
    ...(category && { category: written(labelsIn(category)) }),
    suggested: written(predictedBy(verdict)),
    confidence: verdict.confidence,
  };
}

/** Once its last column is filled in or corrected, the table is input. */
export function labellingLines(items: ToLabel[], { output, textField, categoryField }: LabellingForm): string {
  const textFields = textField.map(({ name }) => name);
  if (output === 'jsonl') return items.map((item) => `${JSON.stringify(recordOf(item, output))}\n`).join('');
  const labelColumn = isColumnName(categoryField) ? categoryField : 'category';
  const textColumns = textFields.length > 0 && textFields.every(isColumnName) ? textFields : undefined;
  const columns = [
    ...new Set(['file', 'line', 'id', ...(textColumns ?? ['text']), 'suggested', 'confidence', labelColumn]),
  ];
  const rows = items.map((item) => {
    const { texts } = item.review;
    const record = recordOf(item, output);
    const own = Object.fromEntries(textColumns?.map((name, field) => [name, texts[field]]) ?? []);
    const cells: Record<string, unknown> = { ...record, ...own, [labelColumn]: record.category };
    return columns.map((column) => cells[column]);
  });
  return CSV_START + csvLines([columns, ...rows]);
}
