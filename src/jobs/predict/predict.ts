import path from 'node:path';
import { readOptionsFrom } from '../../config/input';
import type { predictOptions } from '../../config/jobs';
import type { Values } from '../../config/option';
import { threadsFrom } from '../../config/resources';
import { EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { inPieces, parseChunk, transferablesOf, type Chunk } from '../../formats/input/chunk';
import { listFiles, STDIN } from '../../formats/input/listing/files';
import { headOfAnswers } from '../../formats/output/answer-forms';
import { decodeModel, needsEncoder, type Model } from '../../formats/output/model';
import type { ReadOptions } from '../../formats/input/options';
import { isFileContent, peekAtStdin } from '../../formats/input/piped';
import { RunFolder } from '../../formats/output/run-folder';
import type { FileSource } from '../../formats/input/source';
import { openSources } from '../../formats/input/sources';
import { total } from '../../learn/indices';
import { mapAhead } from '../../map-ahead';
import { sayOnStderr } from '../../ops/say';
import { InputMonitor, summarise, type ChunkSummary } from '../../runtime/input-monitor';
import { Thread } from '../../runtime/thread';
import { prepareEncoder } from '../embeddings';
import { withFieldsOf } from '../reading';
import { answerer, type Question } from './answerer';
import { questionsOfStdin } from './lines';
import type { Answered, PredictSetup } from './predict-worker';

/** Every answer scores every category. No more scores than this are made at once, or they could take much memory. */
const SCORES_AT_ONCE = 250_000;
/** Each thread loads the model, which pays only for files of this size. */
const THREAD_BYTES = 2 << 20;
const EMBEDDING_THREAD_BYTES = 16 << 10;
const CHUNKS_PER_THREAD = 3;

interface SourceChunk {
  source: FileSource;
  chunk: Chunk;
}

/** One call of `predict`. */
class PredictJob {
  private readonly monitor = new InputMonitor();
  private readonly recordsAtOnce: number;
  private answerHere?: (questions: Question[]) => Promise<Uint8Array>;

  constructor(
    readonly model: Model,
    private readonly setup: PredictSetup,
  ) {
    this.recordsAtOnce = Math.min(
      Math.ceil(SCORES_AT_ONCE / model.categories.length),
      model.encoder ? EMBEDDED_AT_ONCE : Infinity,
    );
  }

  /** On this thread. */
  async *answer(questions: Question[]): AsyncIterable<Uint8Array> {
    this.answerHere ??= answerer(this.model, this.setup);
    for (let at = 0; at < questions.length; at += this.recordsAtOnce) {
      yield this.answerHere(questions.slice(at, at + this.recordsAtOnce));
    }
  }

  /** The answers come in the order of the records, whichever thread has made them. */
  async *answerFiles(
    paths: string[],
    options: ReadOptions,
    threads: Thread<Chunk, Answered>[],
  ): AsyncIterable<Uint8Array> {
    let turn = 0;
    const askThread = async ({ source, chunk }: SourceChunk): Promise<SourceChunk & { answered?: Answered }> => {
      const answered =
        threads.length > 0 ? await threads[turn++ % threads.length].ask(chunk, transferablesOf(chunk)) : undefined;
      return { source, chunk, answered };
    };
    const width = Math.max(1, CHUNKS_PER_THREAD * threads.length);
    for await (const { source, chunk, answered } of mapAhead(this.chunksOf(paths, options), width, askThread)) {
      if (answered) {
        this.report(source, answered.summary);
        yield answered.lines;
      } else {
        const parsed = parseChunk(chunk);
        this.report(source, summarise(parsed, chunk));
        yield* this.answer(parsed.reviews);
      }
    }
    this.monitor.finish();
  }

  private async *chunksOf(paths: string[], options: ReadOptions): AsyncIterable<SourceChunk> {
    for await (const source of openSources(paths, withFieldsOf(this.model, options))) {
      this.monitor.begin(source);
      for await (const chunk of inPieces(source.chunks(), this.recordsAtOnce)) yield { source, chunk };
    }
  }

  private report(source: FileSource, summary: ChunkSummary): void {
    for (const { file, line, reason } of summary.rejections) {
      sayOnStderr(`${file}, line ${line} gets no prediction: ${reason}.`);
    }
    this.monitor.add(source, summary);
  }
}

/** Whether stdin is to be read as a file is, and not a line at a time. */
function readsAsFile(beginning: Buffer, model: Model, options: ReadOptions): boolean {
  const { format, separator, header, textFields } = options;
  if (format !== undefined) return format !== 'text' && format !== 'jsonl';
  const names = [...textFields, ...model.fields.map(({ name }) => name)];
  return (separator ?? header) !== undefined || isFileContent(beginning, options, names);
}

async function* answerStdin(job: PredictJob, options: ReadOptions): AsyncIterable<Uint8Array> {
  const beginning = await peekAtStdin();
  if (beginning.length === 0) return;
  if (readsAsFile(beginning, job.model, options)) return yield* job.answerFiles([STDIN], options, []);
  for await (const questions of questionsOfStdin(job.model, options)) yield* job.answer(questions);
}

/** Classifies the records of the files, or without files those of stdin. It gives the lines of their answers, some at a time. */
export async function* predictAll(paths: string[], values: Values<typeof predictOptions>): AsyncIterable<Uint8Array> {
  const folder = new RunFolder(values.modelDir);
  const modelBytes = await folder.readModelBytes();
  const files = listFiles(paths);
  const { minConfidence, rejectUnfamiliar, idField, output, keepField: keptFields, top } = values;
  const form = { output, keptFields, top, explains: !values.noExplain, namesFiles: files.length > 1 };
  const setup: PredictSetup = { modelBytes, minConfidence, rejectUnfamiliar, idField, ...form };
  const threadBytes = needsEncoder(modelBytes) ? EMBEDDING_THREAD_BYTES : THREAD_BYTES;
  const wanted = Math.min(threadsFrom(values), Math.floor(total(files.map(({ size = 0 }) => size)) / threadBytes));
  const script = path.join(__dirname, 'predict-worker.js');
  const threads = Array.from({ length: wanted > 1 ? wanted : 0 }, () => new Thread<Chunk, Answered>(script, setup));
  try {
    const job = new PredictJob(decodeModel(modelBytes, folder.pathOf('model')), setup);
    await prepareEncoder(job.model);
    const kept = keptFields.length > 0 ? keptFields : undefined;
    const options = { ...readOptionsFrom(values), idField, keptFields: kept, unlabelled: true, origins: true };
    // A file that is refused leaves no head behind.
    let head = headOfAnswers(job.model.categories, { ...form, multiLabel: job.model.multiLabel });
    for await (const lines of paths.length > 0 ? job.answerFiles(paths, options, threads) : answerStdin(job, options)) {
      if (head) yield Buffer.from(head);
      head = '';
      yield lines;
    }
  } finally {
    await Promise.all(threads.map((thread) => thread.close()));
  }
}
