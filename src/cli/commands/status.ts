import { kafkaOptions } from '../../config/kafka';
import { toggle } from '../../config/option';
import { coverageOf, describeCoverage } from '../../formats/coverage';
import type { Snapshot } from '../../formats/results';
import { describeValidation } from '../../formats/validations';
import { describeLags, describeReasons, readStatus, type Status } from '../../jobs/kafka/status';
import { defineCommand } from '../command';

const ago = (time: number): string => `${Math.max(0, Math.round((Date.now() - time) / 1000))} s ago`;

function briefOf(snapshot: Snapshot): object {
  const { time, settled, reviews, terms, categories } = snapshot;
  return { time, settled, reviews, terms, categories: categories.length, ...coverageOf(snapshot) };
}

function describeSnapshot({ time, settled, reviews, terms, categories }: Snapshot): string {
  return `${reviews} reviews, ${terms} terms, ${categories.length} categories, ${settled ? 'settled' : 'not settled'}, ${ago(time)}`;
}

function linesOf(status: Status): string[] {
  const { lag, waiting, absent, routes, halted, withoutText, snapshot, validation } = status;
  const lines = [`lag         ${describeLags(lag)}`];
  if (halted) lines.push(`stopped     ${halted}`);
  lines.push(`snapshot    ${snapshot ? describeSnapshot(snapshot) : 'none yet'}`);
  for (const sentence of describeCoverage(snapshot ?? {})) lines.push(`            ${sentence}`);
  const validated = validation && `${describeValidation(validation, status.hasRemovals)}, ${ago(validation.time)}`;
  lines.push(`validation  ${validated ?? 'none yet'}`);
  if (status.applied !== undefined) {
    lines.push(`records     ${status.applied} applied, ${status.skipped} skipped by --where`);
  }
  if (withoutText > 0) lines.push(`reviews     ${withoutText} counted without text`);
  for (const reason of describeReasons(waiting)) lines.push(`waiting     ${reason}`);
  for (const [stage, reason] of Object.entries(absent)) {
    if (!waiting[stage]) lines.push(`absent      ${stage}: ${reason}`);
  }
  for (const route of routes) {
    const parts = [`${route.from} to ${route.to}: lag ${route.lag ?? 'unknown'}`, ...route.problems];
    lines.push(`${route.stage.padEnd(11)} ${parts.join('; ')}`);
  }
  return lines;
}

export const command = defineCommand({
  summary: 'Show the lag of each stage and why it waits, the newest snapshot and the newest validation.',
  example: 'chistream status --brokers localhost:9092 --json',
  options: { json: toggle('print JSON'), ...kafkaOptions },
  async run(_, values) {
    const status = await readStatus(values);
    const { snapshot, validation = null } = status;
    const json = { prefix: values.prefix, ...status, snapshot: snapshot ? briefOf(snapshot) : null, validation };
    process.stdout.write(`${values.json ? JSON.stringify(json) : linesOf(status).join('\n')}\n`);
  },
});
