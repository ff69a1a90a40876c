import path from 'node:path';
import type { LibrarySplit } from '../../learn/lda/held-out';
import type { Library, Recommendation } from '../../learn/lda/recommend';
import { sparseOf } from '../../learn/lda/vectors';
import { makeFolder, writeJsonLines, writeLines } from '../output/files';
import { plainVector, type Catalogue, type Paper } from './lda-folder';
import { libraryLine } from './libraries';

/** Writes each user's sum of TF-IDF vectors and sum of topic vectors. */
export function writeProfiles(folder: string, libraries: Library[], { tfidf, topics }: Catalogue): void {
  const file = (kind: string): string => path.join(folder, `${kind}-profiles.jsonl`);
  writeJsonLines(file('tfidf'), libraries, ({ user, papers }) => ({
    user,
    ...plainVector(sparseOf(tfidf.sum(papers))),
  }));
  writeJsonLines(file('topic'), libraries, ({ user, papers }) => ({ user, topics: Array.from(topics.sum(papers)) }));
}

/** Writes both parts of the sample, and the profiles of the training part. */
export function writeSample(folder: string, { train, test }: LibrarySplit, catalogue: Catalogue): void {
  makeFolder(folder);
  writeLines(path.join(folder, 'train.txt'), train, (library) => libraryLine(library, catalogue.papers));
  writeLines(path.join(folder, 'test.txt'), test, (library) => libraryLine(library, catalogue.papers));
  writeProfiles(folder, train, catalogue);
}

export function recommendationRecord({ user }: Library, list: Recommendation[], papers: Paper[]): object {
  // The cosines are computed in single precision.
  return { user, papers: list.map(({ paper, score }) => ({ ...papers[paper], cosine: Number(score.toFixed(5)) })) };
}
