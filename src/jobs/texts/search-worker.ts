import { workerData } from 'node:worker_threads';
import { parseChunk, transferablesOf, type Chunk } from '../../formats/input/chunk';
import { FlatJson } from '../../formats/input/json/flat';
import type { TermQuestion } from '../../formats/texts/answer';
import { blockOfFileReviews } from '../../formats/texts/block';
import { summarise, transferablesOfSummary, type ChunkSummary } from '../../runtime/input-monitor';
import { answerRequests } from '../../runtime/thread';
import { TermSearch, type Findings, type SearchSettings } from '../../search/search';

/* A thread of `term`. It searches the chunks that it is sent, unless their texts are asked for in the summary. */

export interface SearchSetup {
  question: TermQuestion;
  settings: SearchSettings;
}

export type SearchRequest = Chunk | 'finish';

export interface SearchAnswer {
  summary?: ChunkSummary;
  /** The memory of the chunk, for another one. */
  spent?: ArrayBuffer[];
  findings?: Findings;
}

const { question, settings } = workerData as SearchSetup;
const search = new TermSearch(question, settings);
const flat = new FlatJson();

async function carryOut(request: SearchRequest): Promise<SearchAnswer> {
  if (request === 'finish') return { findings: search.findings };
  const parsed = parseChunk(request, flat);
  const summary = summarise(parsed, request);
  if (!summary.texts) search.add({ block: blockOfFileReviews(parsed.reviews) });
  return { summary, spent: transferablesOf(request) };
}

answerRequests(carryOut, ({ spent = [], summary }) => [...spent, ...transferablesOfSummary(summary)]);
