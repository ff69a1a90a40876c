// What a model makes of few labels, and how well it says what to label next. All need `chistream install-embeddings`.
import { BIN, succeed } from '../test/support/cli';
import { seededRandom, shuffled } from '../test/support/random';
import { readJson } from '../test/support/reference';
import { draw, fileOf, meanOverSeeds, parseLines, recordsOf, type Labelled, type SetName } from './labelled-sets';
import { chistream, measure, medians } from './measure';
import type { Report } from './report';

const EMBEDDINGS = ['--embeddings', 'on'];
const BOTH_WAYS = [
  ['words', []],
  ['embeddings', EMBEDDINGS],
] as const;

async function trained(records: object[], test: string, flags: readonly string[], seed = 1) {
  const { out } = await chistream(['run', fileOf(records), '--test', test, '--seed', String(seed), ...flags]);
  const summary = readJson(out, 'summary.json');
  return { out, f1: summary.test.weightedF1 as number, summary };
}

export async function fewLabels(report: Report): Promise<void> {
  const targets: [SetName, few: number, all?: number][] = [
    ['banking77', 0.835, 0.935],
    ['trec6', 0.52, 0.94],
    ['ag-news', 0.76],
  ];
  for (const [name, leastOfFew, leastOfAll] of targets) {
    const all = recordsOf(name, 'train');
    const test = fileOf(recordsOf(name, 'test'));
    const meanOf = (records: (seed: number) => Labelled[], flags: string[]) =>
      meanOverSeeds(async (seed) => {
        const { f1, summary } = await trained(records(seed), test, flags, seed);
        return [f1, summary.validation.weightedF1, summary.calibrationError];
      });
    const [fewWords] = await meanOf((seed) => draw(all, 10, seed), []);
    const [few, ofItself] = await meanOf((seed) => draw(all, 10, seed), EMBEDDINGS);
    const [allWords] = await meanOf(() => all, []);
    const [whole, , calibrationError] = await meanOf(() => all, EMBEDDINGS);
    report.atLeast(
      `${name}, ten a category (words alone: ${fewWords.toFixed(3)}; by its folds: ${ofItself.toFixed(3)})`,
      few,
      leastOfFew,
    );
    report.atLeast(`${name}, all rows (words alone: ${allWords.toFixed(3)})`, whole, leastOfAll ?? allWords);
    report.atMost(`${name}, calibration error with all rows`, calibrationError, 0.03);
  }
}

export async function familiar(report: Report): Promise<void> {
  const [own, foreign] = (['banking77', 'trec6'] as const).map((name) => fileOf(recordsOf(name, 'test')));
  const all = recordsOf('banking77', 'train');
  for (const [way, flags] of BOTH_WAYS) {
    for (const [amount, records] of [
      ['ten a category', draw(all, 10, 1)],
      ['all rows', all],
    ] as const) {
      const { out } = await chistream(['run', fileOf(records), ...flags]);
      const shareIn = async (file: string): Promise<number> => {
        const answers = parseLines<{ familiar: boolean }>(
          (await succeed(['predict', '--model-dir', out, file])).stdout,
        );
        return answers.filter((answer) => answer.familiar).length / answers.length;
      };
      report.atLeast(`${way}, ${amount}: familiar in banking77`, await shareIn(own), 0.93);
      report.atMost(`${way}, ${amount}: familiar in trec6`, await shareIn(foreign), 0.1);
    }
  }
}

/** From five labels a category, four rounds of 100 more. */
export async function suggest(report: Report): Promise<void> {
  const all = recordsOf('banking77', 'train').map((record, id) => ({ ...record, id }));
  const test = fileOf(recordsOf('banking77', 'test'));
  const others = (labelled: typeof all) => {
    const taken = new Set(labelled);
    return all.filter((record) => !taken.has(record));
  };
  for (const [way, flags] of BOTH_WAYS) {
    const [suggested, random] = await meanOverSeeds(async (seed) => {
      const labelled = draw(all, 5, seed);
      const atRandom = await trained([...labelled, ...shuffled(others(labelled), seed).slice(0, 400)], test, flags);
      for (let round = 0; round < 4; round++) {
        const { out } = await chistream(['run', fileOf(labelled), ...flags]);
        const pool = fileOf(others(labelled).map(({ id, text }) => ({ id, text })));
        const { stdout } = await succeed(['suggest', '--model-dir', out, pool, '--count', '100']);
        labelled.push(...parseLines<{ id: string }>(stdout).map(({ id }) => all[Number(id)]));
      }
      return [(await trained(labelled, test, flags)).f1, atRandom.f1];
    });
    report.atLeast(
      `${way}: ${suggested.toFixed(3)} with suggested labels, less ${random.toFixed(3)} with random ones`,
      suggested - random,
      0.03,
    );
  }
}

export async function checkLabels(report: Report): Promise<void> {
  for (const [name, part, least] of [
    ['banking77', 'train', 193],
    ['ag-news', 'test', 161],
  ] as const) {
    const all = recordsOf(name, part);
    const categories = [...new Set(all.map(({ category }) => category))];
    for (const [way, flags] of BOTH_WAYS) {
      const [found] = await meanOverSeeds(async (seed) => {
        const random = seededRandom(seed);
        const spoilt = new Set(shuffled([...all.keys()], seed).slice(0, 200));
        const records = all.map(({ text, category }, id) => {
          const wrong = categories.filter((other) => other !== category);
          return { id, text, category: spoilt.has(id) ? wrong[Math.floor(random() * wrong.length)] : category };
        });
        const { stdout } = await succeed(['check-labels', fileOf(records), '--count', '400', ...flags]);
        return [parseLines<{ id: string }>(stdout).filter(({ id }) => spoilt.has(Number(id))).length];
      });
      report.atLeast(`${name}, ${way}: of 200 spoilt labels, among the first 400`, found, least);
    }
  }
}

export async function embeddingSpeed(report: Report, rounds: number): Promise<void> {
  const rows = [];
  for (const name of ['banking77', 'ag-news'] as const) {
    const records = recordsOf(name, 'test').slice(0, 3000);
    const file = fileOf(records);
    for (const [way, flags] of BOTH_WAYS) {
      const { out } = await chistream(['run', fileOf(draw(recordsOf(name, 'train'), 10, 1)), ...flags]);
      const [{ seconds, cpuSeconds, peakMb }] = await medians(rounds, [
        () => measure(process.execPath, [BIN, 'predict', '--model-dir', out, file]),
      ]);
      rows.push([name, way, ...[records.length / seconds, records.length / cpuSeconds, peakMb].map(Math.round)]);
    }
  }
  report.table(['predict, 3,000 texts', '', 'texts a second', 'texts a CPU second', 'peak MiB'], rows);
}
