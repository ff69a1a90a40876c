import { withSession } from '../../runtime/kafka/pipeline';
import { describeLags, lags } from '../../runtime/kafka/status';
import type { Snapshot, Validation } from '../../stages/messages';
import { defineCommand } from '../command';
import { toggle } from '../flags';
import { kafkaFlags, openPipeline } from '../kafka';

const ago = (time: number): string => `${Math.max(0, Math.round((Date.now() - time) / 1000))} s ago`;

const briefOf = ({ time, settled, reviews, terms, categories }: Snapshot): object => ({ time, settled, reviews, terms, categories: categories.length });

function describeSnapshot({ time, settled, reviews, terms, categories }: Snapshot): string {
  return `${reviews} reviews, ${terms} terms, ${categories.length} categories, ${settled ? 'settled' : 'not settled'}, ${ago(time)}`;
}

const describeValidation = ({ weightedF1, rows, time }: Validation): string => `weighted F1 ${weightedF1.toFixed(3)} after ${rows} rows, ${ago(time)}`;

export const command = defineCommand({
  summary: 'Show the lag of each stage, the newest snapshot and the newest validation.',
  example: 'chistream status --brokers localhost:9092 --json',
  flags: { ...kafkaFlags, json: toggle('print JSON') },
  async run(_, flags) {
    const pipeline = await openPipeline(flags);
    const [lag, [snapshot], validations] = await Promise.all([
      withSession(pipeline.access, (session) => lags(session, pipeline)),
      pipeline.newest('snapshots'),
      pipeline.newest('validations'),
    ]);
    const validation = validations.at(-1) ?? null;
    const json = JSON.stringify({ prefix: flags.prefix, lag, snapshot: snapshot ? briefOf(snapshot) : null, validation });
    const lines = [
      `lag         ${describeLags(lag)}`,
      `snapshot    ${snapshot ? describeSnapshot(snapshot) : 'none yet'}`,
      `validation  ${validation ? describeValidation(validation) : 'none yet'}`,
    ];
    process.stdout.write(`${flags.json ? json : lines.join('\n')}\n`);
  },
});
