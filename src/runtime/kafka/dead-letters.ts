import { createHash } from 'node:crypto';
import { ByteWriter } from '../../bytes';
import type { FieldOptions } from '../../formats/fields';
import { BadRecord, type Rejection, type Review } from '../../formats/review';
import { Outbox } from './client/producer';
import type { Session } from './client/session';
import { readAll } from './compacted';
import { appendMessage } from './parts';
import type { Pipeline } from './pipeline';
import { readPositions, SourceWriter, startOf } from './positions';
import { bytesOfRaw, ReviewDecoder } from './review-decoder';
import { writeReview } from './review-record';

const REPLAY_KEY = 'replay';

interface Letter { id: string; rejection: Rejection }

const replayedKey = (id: string): string => `${REPLAY_KEY}/${id}`;

/** The dead letters that have not been replayed. A reset rejects the topic's bad records again, and each is still given once. */
export async function* openLetters(session: Session, pipeline: Pipeline): AsyncIterable<Letter[]> {
  const positions = await readPositions(session, pipeline);
  const seen = new Set<string>();
  for await (const messages of readAll(session, { topic: pipeline.name('dead-letters'), partition: 0 })) {
    const letters: Letter[] = [];
    for (const { key, value } of messages) {
      const rejection = pipeline.codec.decode('dead-letters', value);
      // The key names the source: an ingested file, or an input partition.
      const id = createHash('sha256').update(`${String(key)} ${rejection.line} ${rejection.raw}`).digest('base64url').slice(0, 22);
      if (!seen.has(id) && !positions.has(replayedKey(id))) letters.push({ id, rejection });
      seen.add(id);
    }
    yield letters;
  }
}

/** Sends the dead letters that can be read now, with these fields, to the reviews topic. None is ever sent twice. */
export async function replay(session: Session, pipeline: Pipeline, fields: FieldOptions): Promise<{ replayed: number; left: number }> {
  const writer = await SourceWriter.open(session, pipeline, REPLAY_KEY);
  const decoder = new ReviewDecoder(pipeline, fields);
  const result = { replayed: 0, left: 0 };
  for await (const letters of openLetters(session, pipeline)) {
    const values = letters.map(({ rejection }) => ({ value: bytesOfRaw(rejection.raw) }));
    await decoder.prepare(values);
    const outbox = new Outbox();
    const position = { ...(writer.position ?? startOf('the dead letters')) };
    letters.forEach(({ id, rejection }, i) => {
      const review = reviewOf(decoder, rejection, values[i].value);
      result[review ? 'replayed' : 'left']++;
      if (!review) return;
      const out = new ByteWriter();
      pipeline.codec.writeHeader('reviews', out);
      writeReview(out, review, Object.keys(review.record).filter((name) => review.texts.includes(review.record[name] as string)));
      appendMessage(outbox.to(pipeline.name('reviews'), position.reviews++ % pipeline.settings.partitions), undefined, out.written());
      outbox.to(pipeline.name('positions')).append(Buffer.from(replayedKey(id)), Buffer.from(JSON.stringify(startOf(rejection.file))));
    });
    if (outbox.bytes) await writer.commit(outbox, position);
  }
  return result;
}

function reviewOf(decoder: ReviewDecoder, { code }: Rejection, value: Buffer): Review | undefined {
  // Only the start of such a record was kept.
  if (code === 'too-large') return undefined;
  try {
    return decoder.decodeWhole(value);
  } catch (error) {
    if (error instanceof BadRecord) return undefined;
    throw error;
  }
}
