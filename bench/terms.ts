// Looking up terms: in the whole dump, and in the texts that a run has kept of it.
import { strictEqual } from 'node:assert';
import { statSync } from 'node:fs';
import path from 'node:path';
import { BIN } from '../test/support/cli';
import { ServiceProcess } from '../test/support/kafka';
import { shuffled } from '../test/support/random';
import { readJson } from '../test/support/reference';
import { usualDump } from './dump';
import { chistream, measure, medians } from './measure';
import type { Report } from './report';
import { peakMb } from './rig';

const LOOKUPS = 500;
const BUDGET_MB = 64;

/** A third are listed terms. The others are words and phrases of the texts, and so are often common ones. */
async function termsToAsk(out: string, serve: ServiceProcess): Promise<string[]> {
  const listed = readJson(out, 'snapshot.json').categories.flatMap(({ terms }) => terms.map(({ term }) => term));
  const { examples } = JSON.parse((await serve.get('/api/terms/and?limit=100')).text);
  const words: string[] = examples.flatMap(({ text }) => text.toLowerCase().match(/[a-z]{2,}/g));
  const phrases = words.map((_, i) => words.slice(i, i + 2 + (i % 2)).join(' '));
  return [listed, words, phrases].flatMap((terms) => shuffled(terms, 1).slice(0, Math.ceil(LOOKUPS / 3)));
}

async function lookUps(report: Report, out: string): Promise<void> {
  const serve = await new ServiceProcess(process.execPath, [BIN, 'serve', out, '--port', '0']).ready();
  try {
    const times: { term: string; ms: number }[] = [];
    for (const term of await termsToAsk(out, serve)) {
      const start = performance.now();
      strictEqual((await serve.get(`/api/terms/${encodeURIComponent(term)}`)).status, 200);
      times.push({ term, ms: performance.now() - start });
    }
    times.sort((a, b) => a.ms - b.ms);
    const median = times[times.length >> 1];
    const slowest = times.at(-1)!;
    report.note(
      `median ${median.ms.toFixed(0)} ms; "${slowest.term}" ${slowest.ms.toFixed(0)} ms; serve ${peakMb(serve).toFixed(0)} MiB`,
    );
    report.atMost('ms of a look-up, p99', times[Math.floor(0.99 * times.length)].ms, 300);
  } finally {
    await serve.stop();
  }
}

export async function terms(report: Report, rounds: number): Promise<void> {
  const dump = await usualDump();
  const term = (wanted: string) => () => measure(process.execPath, [BIN, 'term', wanted, dump, '--json']);
  const [count, bareCount, word, phrase, run, bareRun] = await medians(rounds, [
    () => chistream(['run', dump, '--no-train']),
    () => chistream(['run', dump, '--no-train', '--keep-texts', '0']),
    term('book'),
    term('stopped working'),
    () => chistream(['run', dump]),
    () => chistream(['run', dump, '--keep-texts', '0']),
  ]);
  report.processes({
    'run --no-train': count,
    'the same without texts': bareCount,
    'term book': word,
    "term 'stopped working'": phrase,
    run,
    'run without texts': bareRun,
  });
  const books = readJson(count.out, 'snapshot.json').categories.find(({ name }) => name === 'Books');
  strictEqual(JSON.parse(word.stdout).categories.Books, books.terms.find(({ term }) => term === 'book').inWith);
  report.atMost('time of term over that of run --no-train', Math.max(word.seconds, phrase.seconds) / count.seconds, 1);
  report.atMost('time of run over that without texts', run.seconds / bareRun.seconds, 1.05);
  report.atMost('MiB of texts.bin', statSync(path.join(count.out, 'texts.bin')).size / 2 ** 20, BUDGET_MB);
  report.atMost('peak MiB of run --no-train', count.peakMb, 768);
  await lookUps(report, count.out);
}
