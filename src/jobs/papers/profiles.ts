import path from 'node:path';
import type { Values } from '../../config/option';
import type { profilesOptions } from '../../config/papers';
import type { GivenKeys } from '../../config/settings';
import { OptionError } from '../../errors';
import { SUMMARY_FILE, writeJson, writeJsonLines } from '../../formats/output/files';
import { readCatalogue } from '../../formats/papers/lda-folder';
import { readLibraries, type LibraryProblem } from '../../formats/papers/libraries';
import { recommendationRecord, writeProfiles, writeSample } from '../../formats/papers/profiles-folder';
import { baselineFor, sampleLibraries, scoreRecommender, type RankingScores } from '../../learn/lda/held-out';
import { cosineRecommender } from '../../learn/lda/recommend';
import { sayOnStderr } from '../../ops/say';
import { writeWhole } from '../whole-result';
import { progressOf } from './steps';

const PROBLEMS: Record<LibraryProblem['code'], string> = {
  'unreadable': 'Lines that cannot be read',
  'no-user': 'Lines without a user',
  'wrong-count': 'Lines whose first number is not their count of ids',
  'unknown-papers': 'Libraries with unknown paper ids, which are left out',
  'empty-library': 'Libraries without a known paper, which get no profile',
  'one-paper': 'Libraries of one paper, which are not sampled',
};

function countProblems(problems: LibraryProblem[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { code } of problems) counts[code] = (counts[code] ?? 0) + 1;
  return counts;
}

export interface HeldOutScores {
  /** The users that were sampled. */
  sampled: number;
  /** By recommender. Absent if nobody could be sampled. */
  scores?: Record<string, RankingScores>;
}

type ProfilesValues = Values<typeof profilesOptions>;

async function writeAll(file: string, values: ProfilesValues, given: GivenKeys, out: string): Promise<HeldOutScores> {
  const { ldaDir, top, sample: users, testShare, seed, libraryFormat } = values;
  const catalogue = await readCatalogue(ldaDir);
  const { papers, tfidf, topics } = catalogue;
  const { format, libraries, problems } = await readLibraries(file, papers, libraryFormat);
  sayOnStderr(`${file}: ${libraries.length} libraries in the ${format} form, over ${papers.length} papers`);
  writeJsonLines(path.join(out, 'problems.jsonl'), problems);
  const problemCounts = countProblems(problems);
  for (const [code, meaning] of Object.entries(PROBLEMS)) {
    if (problemCounts[code]) sayOnStderr(`${meaning}: ${problemCounts[code]}. See problems.jsonl.`);
  }
  writeProfiles(out, libraries, catalogue);

  // A paper without terms has only the prior as its topics, which resembles every broad profile.
  const hasTerms = (paper: number): boolean => tfidf.at(paper).indices.length > 0;
  const recommenders = { tfidf: cosineRecommender(tfidf, hasTerms), topic: cosineRecommender(topics, hasTerms) };
  for (const [name, recommend] of Object.entries(recommenders)) {
    const progress = progressOf(`${name} recommendations`, libraries.length);
    writeJsonLines(path.join(out, `${name}-recommendations.jsonl`), recommend(libraries, top), (list, user) => {
      progress(user);
      return recommendationRecord(libraries[user], list, papers);
    });
  }

  const sample = sampleLibraries(libraries, { users, testShare, seed });
  const sampled = sample.train.length;
  if (sampled < users && (given.has('sample') || sampled === 0)) {
    sayOnStderr(`Libraries of two papers or more, which can be split: only ${sampled}.`);
  }
  writeSample(path.join(out, 'sample'), sample, catalogue);
  const compared = Object.entries({ ...recommenders, popularity: baselineFor(libraries, sample, papers.length) });
  const scores = sampled
    ? Object.fromEntries(compared.map(([name, recommend]) => [name, scoreRecommender(recommend, sample, top)]))
    : undefined;
  const summary = {
    users: libraries.length,
    papers: papers.length,
    problems: problemCounts,
    sampled,
    testShare,
    seed,
    top,
    scores,
  };
  writeJson(path.join(out, SUMMARY_FILE), { ...summary, seconds: process.uptime() });
  return { sampled, scores };
}

/**
 * Builds a profile and recommendations for each library of the file, and scores the recommenders on a held-out sample.
 */
export async function buildProfiles(file: string, values: ProfilesValues, given: GivenKeys): Promise<HeldOutScores> {
  if (path.resolve(values.out) === path.resolve(values.ldaDir)) {
    throw new OptionError('--out is --lda-dir, whose summary would be overwritten. Choose another folder.');
  }
  return writeWhole(values.out, 'profiles', ({ draftDir }) => writeAll(file, values, given, draftDir));
}
