import { Corpus } from '../../src/learn/examples/corpus';
import { fractionOf } from '../../src/learn/examples/priorities';
import { draw, range } from '../../src/learn/indices';
import { jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import { readJson } from '../support/reference';
import { wordOf } from '../support/shapes';
import { batchesOf, synthetic } from './support';

const rowsOf = (corpus: Corpus) =>
  Array.from(range(corpus.rows), (row) => ({
    priority: corpus.priorities[row],
    category: corpus.categories.list[corpus.labels[row]],
    terms: Array.from(corpus.tokensOf(row), (term) => corpus.terms.names[term]),
  }));

test('a part of a corpus has the examples below a priority, and only their terms', () => {
  const corpus = new Corpus();
  for (const batch of batchesOf(synthetic([60, 60]))) {
    corpus.add({ ...batch, priorities: batch.labels.map((_, row) => 2 ** 32 * draw(1, corpus.rows + row)) });
  }
  const wanted = rowsOf(corpus).filter(({ priority }) => fractionOf(priority) < 0.3);
  const part = corpus.below(0.3);
  expect(rowsOf(part)).toEqual(wanted);
  expect(part.terms.names).toHaveLength(new Set(wanted.flatMap(({ terms }) => terms)).size);
});

test('held-out rows with too many different terms are a sample, the same in any order, and the run says so', async () => {
  const reviews = Array.from(range(1600), (row) => ({
    category: `c${row % 2}`,
    text: [wordOf(row % 2), ...Array.from(range(110), (word) => wordOf(2 + 110 * row + word))].join(' '),
  }));
  const validationOf = async (records: object[]) => {
    const out = scratch();
    const flags = ['--memory', '256', '--split', '40/60/0', '--characters', 'off', '--out', out];
    const { stderr } = await succeed(['run', scratchFile('reviews.jsonl', jsonLines(records)), ...flags]);
    expect(stderr).toMatch(/holds only some of the held-out rows/);
    return readJson(out, 'summary.json').validation;
  };
  const validation = await validationOf(reviews);
  expect(validation.rows).toBeLessThan(0.4 * reviews.length);
  expect(await validationOf(reviews.toReversed())).toEqual(validation);
});
