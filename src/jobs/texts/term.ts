import { existsSync } from 'node:fs';
import path from 'node:path';
import { analysisFrom, analysisOptions, phrasesFrom } from '../../config/analysis';
import { filterOptions, refuseUnusedTimeFlags } from '../../config/filter';
import { inputOptions, readOptionsFrom } from '../../config/input';
import { accessFrom } from '../../config/kafka';
import type { Values } from '../../config/option';
import { threadsFrom } from '../../config/resources';
import { checkScopeOfFiles, scopeOptions, scopeWithTimesFrom } from '../../config/scope';
import type { GivenKeys } from '../../config/settings';
import type { termOptions } from '../../config/texts';
import { ResultError, UsageError } from '../../errors';
import { recycleBlock } from '../../formats/input/bytes/blocks';
import { transferablesOf } from '../../formats/input/chunk';
import { filesAtOnce, interleave } from '../../formats/input/interleave';
import { AS_WRITTEN, type ReadOptions } from '../../formats/input/options';
import { groupSources } from '../../formats/input/sources';
import { readTogether } from '../../formats/output/file-switch';
import { RunFolder } from '../../formats/output/run-folder';
import { shortestSpanOf, type Scope } from '../../formats/scope';
import type { TermAnswer, TermQuestion } from '../../formats/texts/answer';
import { allTexts } from '../../formats/texts/wanted';
import { mapAhead } from '../../map-ahead';
import { sayOnStderr } from '../../ops/say';
import { InputMonitor } from '../../runtime/input-monitor';
import { Thread } from '../../runtime/thread';
import { ThreadPool } from '../../runtime/thread-pool';
import { addWithEarlierTexts, type TextSink } from '../../search/corrections';
import { isListedIn, TermLookup } from '../../search/lookup';
import { TermSearch, type SearchSettings } from '../../search/search';
import type { Analysis } from '../../text/analysis';
import { withTemporaryFolder } from '../temporary-folder';
import { textSettingsOf } from './keeping';
import { NewestByKey } from './newest-by-key';
import type { SearchAnswer, SearchRequest } from './search-worker';

const CHUNKS_PER_THREAD = 4;
/** The options that say which texts count and how they are analysed. A folder and a pipeline have their own. */
const SETTING_KEYS = Object.keys({ ...inputOptions, ...filterOptions, ...scopeOptions, ...analysisOptions }).filter(
  (key) => key !== 'category',
);
const TIME_KEYS = ['timeField', 'timeFormat', 'timeZone', 'windowStep'];

type TermValues = Values<typeof termOptions>;

function sayIfIgnored(keys: string[], given: GivenKeys, owner: string): void {
  if (keys.some((key) => given.has(key))) {
    sayOnStderr(`${owner} has its own settings, so those given here are not used.`);
  }
}

function searchSettings(analysis: Analysis, scope: Scope | undefined, { windowStep }: TermValues): SearchSettings {
  const settings = textSettingsOf({ analysis, scope });
  const stepMs = shortestSpanOf(scope) ? settings.stepMs : (windowStep ?? settings.stepMs);
  return { analysis, stepMs, window: scope?.window };
}

/** Has `read` fill a sink, and searches what counts. With --upsert that is known only at the end, and waits on disk. */
async function searchAll(search: TermSearch, upsert: boolean, read: (sink: TextSink) => Promise<void>): Promise<void> {
  if (!upsert) return read({ add: (block) => search.add({ block }), textsOf: () => undefined });
  await withTemporaryFolder(async (folder) => {
    const newest = new NewestByKey(folder);
    try {
      await read(newest);
      search.reach(newest.newestTime);
      for await (const block of newest.blocks()) search.add({ block });
    } finally {
      await newest.close();
    }
  });
}

async function inFiles(
  question: TermQuestion,
  paths: string[],
  values: TermValues,
  given: GivenKeys,
): Promise<TermAnswer> {
  const analysis = analysisFrom(values);
  phrasesFrom(values.phrases, analysis);
  const scope = scopeWithTimesFrom(values, given);
  checkScopeOfFiles(scope, { getTimestamps: false });
  const upsert = Boolean(scope?.upsert);
  const own = readOptionsFrom({ ...values, category: undefined });
  const read: ReadOptions = { ...own, ...AS_WRITTEN, scope, wantedTexts: upsert ? allTexts() : undefined };
  refuseUnusedTimeFlags(own, read);
  const settings = searchSettings(analysis, scope, values);
  const search = new TermSearch(question, settings);
  const threads = threadsFrom(values);
  const monitor = new InputMonitor();
  const chunks = interleave(groupSources(paths, read), filesAtOnce(read, threads), (source) => monitor.begin(source));
  const script = path.join(__dirname, 'search-worker.js');
  const pool = new ThreadPool<SearchRequest, SearchAnswer>(
    threads,
    2,
    () => new Thread(script, { question, settings }),
  );
  try {
    await searchAll(search, upsert, async (sink) => {
      const answers = mapAhead(chunks, CHUNKS_PER_THREAD * threads, async ({ source, chunk }) => ({
        source,
        ...(await pool.idlest().ask(chunk, transferablesOf(chunk))),
      }));
      for await (const { source, summary, spent } of answers) {
        spent!.forEach(recycleBlock);
        monitor.add(source, summary!);
        if (summary!.texts) await sink.add(summary!.texts.block);
      }
      monitor.finish();
    });
    for (const thread of pool.threads) search.merge((await thread.ask('finish')).findings!);
    return search.answer(true);
  } finally {
    await pool.close();
  }
}

async function inFolder(question: TermQuestion, folder: RunFolder): Promise<TermAnswer> {
  const [texts, snapshot] = await readTogether([folder.pathOf('texts'), folder.pathOf('snapshot')], () =>
    Promise.all([folder.readTexts(), folder.readSnapshot()]),
  );
  if (!texts) {
    throw new ResultError(
      `${folder.directory} keeps no texts. Run the job again with --keep-texts above 0, or give term the input files.`,
    );
  }
  return TermLookup.of(texts).answer({ ...question, isListed: isListedIn(snapshot, question.term) });
}

async function inTopic(question: TermQuestion, values: TermValues, given: GivenKeys): Promise<TermAnswer> {
  // kafkajs takes a while to load.
  const { Deployment } = await import('../../runtime/kafka/deployment/deployment.js');
  const { readInputTopic } = await import('./topic.js');
  const deployment = await Deployment.open(accessFrom(values));
  const { analysis, scope: stored, fields: storedFields } = deployment.settings;
  const takesTimes = !shortestSpanOf(stored);
  sayIfIgnored(
    SETTING_KEYS.filter((key) => !takesTimes || !TIME_KEYS.includes(key)),
    given,
    'The pipeline',
  );
  const { timeField, timeFormat, timeZone } = values;
  const scope = takesTimes && timeField !== undefined ? { upsert: false, ...stored, timeField } : stored;
  const fields = { ...(takesTimes && { timeFormat, timeZone }), ...storedFields, scope };
  const [snapshot] = await deployment.newest('snapshots');
  const isListed = isListedIn(snapshot, question.term);
  const search = new TermSearch({ ...question, isListed }, searchSettings(analysis, scope, values));
  let complete = true;
  await searchAll(search, Boolean(scope?.upsert), async (sink) => {
    complete = await readInputTopic(deployment, (reviews) => addWithEarlierTexts(sink, reviews), { fields });
  });
  if (!complete) {
    sayOnStderr(`${deployment.name('reviews')} has deleted its oldest records, so they were not searched.`);
  }
  return search.answer(complete);
}

const holdsResult = (folder: RunFolder): boolean =>
  existsSync(folder.pathOf('summary')) &&
  (existsSync(folder.pathOf('snapshot')) || existsSync(folder.pathOf('report')));

/** Where a term occurs: in files, in the kept texts of a run's folder, or without either in the input topic. */
export function lookUpTerm(term: string, paths: string[], values: TermValues, given: GivenKeys): Promise<TermAnswer> {
  const question = { term, category: values.category, limit: values.limit };
  const folder = paths.map((name) => new RunFolder(name)).find(holdsResult);
  if (folder) {
    if (paths.length > 1) {
      throw new UsageError(`${folder.directory} is a run's folder. Give it alone, or only input files.`);
    }
    sayIfIgnored(SETTING_KEYS, given, folder.directory);
    return inFolder(question, folder);
  }
  if (paths.length > 0) return inFiles(question, paths, values, given);
  if (values.brokers) return inTopic(question, values, given);
  throw new UsageError("there is nothing to search. Give files, a run's folder, or --brokers HOST:PORT.");
}
