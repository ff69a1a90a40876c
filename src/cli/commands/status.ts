import { kafkaOptions } from '../../config/kafka';
import { toggle } from '../../config/option';
import { describeCoverage } from '../../formats/coverage';
import type { Snapshot } from '../../formats/results';
import { summaryOfSnapshot } from '../../formats/snapshot-summary';
import { describeValidation } from '../../formats/validations';
import { describeLags, describeReasons, readStatus, type Status, describeVersions } from '../../jobs/kafka/status';
import { defineCommand } from '../command';
import { trendLines } from '../term-lines';

const ago = (time: number): string => `${Math.max(0, Math.round((Date.now() - time) / 1000))} s ago`;

function describeSnapshot({ time, settled, reviews, terms, categories }: Snapshot): string {
  return `${reviews} reviews, ${terms} terms, ${categories.length} categories, ${settled ? 'settled' : 'not settled'}, ${ago(time)}`;
}

function linesOf(status: Status): string[] {
  const { lag, waiting, absent, routes, halted, withoutText, snapshot, validation } = status;
  const lines = [`lag         ${describeLags(lag)}`];
  if (halted) lines.push(`stopped     ${halted}`);
  lines.push(`snapshot    ${snapshot ? describeSnapshot(snapshot) : 'none yet'}`);
  for (const sentence of describeCoverage(snapshot ?? {})) lines.push(`            ${sentence}`);
  if (snapshot?.trends) {
    lines.push(...trendLines(snapshot.trends).map((line, i) => (i === 0 ? 'rising' : '').padEnd(12) + line));
  }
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
  for (const replicas of describeVersions(status)) lines.push(`replicas    ${replicas}`);
  for (const route of routes) {
    const parts = [`${route.from} to ${route.to}: lag ${route.lag ?? 'unknown'}`, ...route.problems];
    lines.push(`${route.stage.padEnd(11)} ${parts.join('; ')}`);
  }
  return lines;
}

export const command = defineCommand({
  summary:
    'Show the lag of each stage and why it waits, the version of each replica, the newest snapshot with its rising terms, and the newest validation.',
  example: 'chistream status --brokers localhost:9092 --json',
  options: { json: toggle('print JSON'), ...kafkaOptions },
  async run(_, values) {
    const status = await readStatus(values);
    const { snapshot, validation = null } = status;
    const brief = snapshot ? summaryOfSnapshot(snapshot) : null;
    const json = { prefix: values.prefix, ...status, snapshot: brief, trends: snapshot?.trends, validation };
    process.stdout.write(`${values.json ? JSON.stringify(json) : linesOf(status).join('\n')}\n`);
  },
});
