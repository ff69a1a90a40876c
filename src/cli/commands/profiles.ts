import { profilesOptions } from '../../config/papers';
import { buildProfiles } from '../../jobs/papers/profiles';
import type { RankingScores } from '../../learn/lda/held-out';
import { defineCommand } from '../command';

function scoreTable(scores: Record<string, RankingScores>, top: number): string {
  const headings = ['', `precision@${top}`, `recall@${top}`, `MRR@${top}`];
  const figures = ({ precision, recall, mrr }: RankingScores): string[] =>
    [precision, recall, mrr].map((value) => value.toFixed(4));
  const rows = Object.entries(scores).map(([name, own]) => [name, ...figures(own)]);
  return [headings, ...rows]
    .map(([name, ...cells]) => `${name.padEnd(10)}${cells.map((cell) => cell.padStart(15)).join('')}\n`)
    .join('');
}

export const command = defineCommand({
  summary: "Build users' profiles from their libraries, recommend papers, and score that on a held-out sample.",
  operands: '<LIBRARIES>',
  example: 'chistream profiles users.dat --lda-dir lda --out profiles',
  options: profilesOptions,
  async run([file], values, given) {
    const { sampled, scores } = await buildProfiles(file, values, given);
    if (scores) process.stdout.write(`On the held-out papers of ${sampled} users:\n${scoreTable(scores, values.top)}`);
  },
});
