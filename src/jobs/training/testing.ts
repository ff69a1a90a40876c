import { embed, EMBEDDED_AT_ONCE } from '../../embeddings/encoder';
import { type ReadOptions, AS_WRITTEN } from '../../formats/input/options';
import type { Rejection } from '../../formats/review';
import { writtenOf } from '../../formats/texts/block';
import { Assessment } from '../../learn/predict/assessment';
import type { Predictor } from '../../learn/predict/predictor';
import { predictedBy } from '../../learn/predict/verdict';
import { sayOnStderr } from '../../ops/say';
import { MOST_SEEN_TEXTS, type SeenTexts } from '../../runtime/seen-texts';
import { newTally } from '../../stats/label-scores';
import { overall, type Overall, type Scores } from '../../stats/scores';
import { counted } from '../../text/counted';
import { labelsIn } from '../../text/label-sets';
import { readReviews } from '../reading';
import type { DisputeList } from './disputes';

/* Scores a model on files, and says when a score cannot be trusted. */

/** With fewer rows, an accuracy can be off by more than a tenth. */
const FEWEST_ROWS = 100;
/** So many standard deviations hold 95% of a normal distribution. */
const Z = 1.96;

export interface TestFileFacts {
  rejected: number;
  /** Where the training files are known: the rows whose texts are in those, and the score of the others. */
  inTraining?: number;
  rest?: Overall;
  /** Whether only the first training texts were compared. */
  isPartlyCompared?: boolean;
}

export async function scoreFiles(
  predictor: Predictor,
  paths: string[],
  options: ReadOptions,
  {
    seen,
    onRejected,
    disputed,
  }: { seen?: SeenTexts; disputed?: DisputeList; onRejected?(rejections: Rejection[]): void } = {},
): Promise<{ assessment: Assessment; facts: TestFileFacts }> {
  const assessment = new Assessment(predictor.fitted.multiLabel);
  const unseen = newTally(predictor.fitted.multiLabel);
  let rejected = 0;
  let inTraining = 0;
  const reject = (rejections: Rejection[]): void => {
    rejected += rejections.length;
    onRejected?.(rejections);
  };
  for await (const reviews of readReviews(
    paths,
    { ...options, ...(disputed && AS_WRITTEN), hashesTexts: false },
    { onRejected: reject, mostRecords: predictor.settings.encoder && EMBEDDED_AT_ONCE },
  )) {
    const records = reviews.map(({ texts }) => texts);
    const verdicts = predictor.classify(records, await embed(predictor.settings, records, sayOnStderr));
    for (const [i, verdict] of verdicts.entries()) {
      const { category: label, texts } = reviews[i];
      assessment.add(label, verdict);
      disputed?.add(label, verdict, () => writtenOf(reviews[i]));
      if (seen?.has(texts)) inTraining++;
      else unseen.add(labelsIn(label), predictedBy(verdict));
    }
  }
  if (!seen) return { assessment, facts: { rejected } };
  const rest = inTraining > 0 && unseen.scores().rows > 0 ? overall(unseen.scores()) : undefined;
  return { assessment, facts: { rejected, inTraining, rest, isPartlyCompared: seen.isPartial || undefined } };
}

/** The interval of Wilson ("Probable Inference, the Law of Succession, and Statistical Inference", 1927). */
function accuracyRange({ accuracy, rows }: Scores): string {
  const centre = accuracy + Z ** 2 / (2 * rows);
  const spread = Z * Math.sqrt((accuracy * (1 - accuracy)) / rows + (Z / (2 * rows)) ** 2);
  return [centre - spread, centre + spread].map((end) => Math.abs(end / (1 + Z ** 2 / rows)).toFixed(2)).join(' to ');
}

/** Why these scores may mislead, in sentences. `known` are the model's categories. */
export function doubtsAbout(scores: Scores, known: string[], facts?: TestFileFacts): string[] {
  const { rows, categories } = scores;
  const { rejected = 0, inTraining = 0, rest, isPartlyCompared } = facts ?? {};
  const doubts: string[] = [];
  if (inTraining > 0) {
    const ofRest =
      rest &&
      `On the other ${rest.rows}, weighted F1 is ${rest.weightedF1.toFixed(3)} and accuracy ${rest.accuracy.toFixed(3)}.`;
    doubts.push(
      `${inTraining} of the ${rows} test texts are in the training file too, which can flatter the score. ` +
        (ofRest ?? 'None is left to test on.'),
    );
  }
  if (isPartlyCompared) {
    doubts.push(`The test texts were compared only with the first ${counted(MOST_SEEN_TEXTS, 'training text')}.`);
  }
  if (rejected > 0) {
    doubts.push(`${rejected} of the ${rows + rejected} test rows were rejected, and the score is of the others alone.`);
  }
  const unknown = categories.filter(({ name }) => !known.includes(name));
  if (unknown.length > 0) {
    const unknownRows = unknown.reduce((sum, { support }) => sum + support, 0);
    const examples = `such as ${JSON.stringify(unknown[0].name)} (it has ${JSON.stringify(known[0])})`;
    doubts.push(
      `${unknownRows} scored ${scores.microF1 === undefined ? 'rows have categories' : 'labels are ones'} that the model lacks, ${examples}. They count as errors.`,
    );
  }
  if (rows > 0 && rows < FEWEST_ROWS) {
    doubts.push(
      `The score rests on only ${counted(rows, 'row')}, which are too few: the true accuracy may be from ${accuracyRange(scores)}.`,
    );
  }
  return doubts;
}
