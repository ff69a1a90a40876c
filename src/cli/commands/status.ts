import { withSession } from '../../runtime/kafka/pipeline';
import { lags } from '../../runtime/kafka/status';
import { defineCommand } from '../command';
import { toggle } from '../flags';
import { kafkaFlags, openPipeline } from '../kafka';

const ago = (time: number): string => `${Math.max(0, Math.round((Date.now() - time) / 1000))} s ago`;

export const command = defineCommand({
  summary: 'Show the lag of each stage, the newest snapshot and the newest validation.',
  example: 'chistream status --brokers localhost:9092 --json',
  flags: { ...kafkaFlags, json: toggle('print JSON') },
  async run(_, flags) {
    const pipeline = await openPipeline(flags);
    const [lag, [newest], validations] = await Promise.all([
      withSession(pipeline.access, (session) => lags(session, pipeline)),
      pipeline.newest('snapshots'),
      pipeline.newest('validations'),
    ]);
    const snapshot = newest ? { time: newest.time, settled: newest.settled, reviews: newest.reviews, terms: newest.terms, categories: newest.categories.length } : null;
    const validation = validations.at(-1) ?? null;
    const lines = [
      `lag         ${Object.entries(lag).map(([stage, offsets]) => `${stage} ${offsets}`).join(', ')}`,
      `snapshot    ${snapshot ? `${snapshot.reviews} reviews, ${snapshot.terms} terms, ${snapshot.categories} categories, ${snapshot.settled ? '' : 'not '}settled, ${ago(snapshot.time)}` : 'none yet'}`,
      `validation  ${validation ? `weighted F1 ${validation.weightedF1.toFixed(3)} after ${validation.rows} rows, ${ago(validation.time)}` : 'none yet'}`,
    ];
    process.stdout.write(`${flags.json ? JSON.stringify({ prefix: flags.prefix, lag, snapshot, validation }) : lines.join('\n')}\n`);
  },
});
