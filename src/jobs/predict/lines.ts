import { parseExactly } from '../../formats/input/json/long-integers';
import { planFields } from '../../formats/records/fields';
import { reviewOf } from '../../formats/records/mapper';
import type { Model } from '../../formats/output/model';
import type { ReadOptions } from '../../formats/input/options';
import { BadRecord } from '../../formats/review';
import type { Question } from './answerer';

/** A line that is a JSON record is read by the model's fields or the usual ones. Any other line is itself the text. */
function questionOf(line: string, model: Model, options: ReadOptions): Question {
  const plain = { texts: [line], record: {} };
  if (!line.trimStart().startsWith('{')) return plain;
  try {
    const record = parseExactly(line) as Record<string, unknown>;
    const learned = model.fields.map(({ name }) => name);
    const useLearned = !options.textFields.length && learned.some((name) => Object.hasOwn(record, name));
    const review = reviewOf(
      record,
      planFields(Object.keys(record), useLearned ? { ...options, textFields: learned } : options),
    );
    return review.texts.length ? review : { ...review, texts: [line] };
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof BadRecord) return plain;
    throw error;
  }
}

/** The whole lines of stdin, as many at a time as have come. */
async function* linesOfStdin(): AsyncIterable<string[]> {
  // It drops a byte order mark.
  const decoder = new TextDecoder();
  const linesOf = (text: string): string[] => text.replace(/\r?\n$|\r$/, '').split(/\r\n?|\n/);
  let rest = '';
  for await (const bytes of process.stdin) {
    const text = decoder.decode(bytes as Buffer, { stream: true });
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield linesOf(rest + text.slice(0, end));
    rest = end > 0 ? text.slice(end) : rest + text;
  }
  rest += decoder.decode();
  if (rest) yield linesOf(rest);
}

/** Each line is a question as soon as it arrives, an empty one too, so that a program can hold a dialogue. */
export async function* questionsOfStdin(model: Model, options: ReadOptions): AsyncIterable<Question[]> {
  let number = 0;
  for await (const lines of linesOfStdin()) {
    yield lines.map((line) => ({ ...questionOf(line, model, options), origin: { file: 'stdin', line: ++number } }));
  }
}
