import type { Dispute } from '../../learn/predict/assessment';
import type { Reliability } from '../../stats/reliability';
import { lines } from './charts';
import { card, html, note, score, table, type Html } from './parts';

const LISTED_THRESHOLDS = [0, 0.5, 0.7, 0.8, 0.9, 0.95];

export function coverageCard({ coverage, calibrationError }: Reliability): Html {
  const points = coverage.map((point) => ({ x: point.coverage, y: point.accuracy }));
  const rows = coverage
    .filter(({ minConfidence }) => LISTED_THRESHOLDS.includes(minConfidence))
    .map((point) => [point.minConfidence, score(point.coverage), score(point.accuracy)]);
  return card(
    'Accuracy against coverage',
    `calibration error ${score(calibrationError)}`,
    lines('Accuracy by the share of test rows that are answered', { x: 'coverage', y: 'accuracy' }, [
      { name: 'accuracy', points },
    ]),
    table(['--min-confidence', 'Coverage', 'Accuracy'], rows),
  );
}

export function disputesCard(disputes: Dispute[]): Html {
  const rows = disputes.map(({ text, label, predicted, confidence }) => [
    html`<bdi>${text}</bdi>`,
    label,
    predicted,
    score(confidence),
  ]);
  return card(
    'Likely wrong labels',
    'the held-out rows that the model disputes most confidently',
    html`<div class="texts">${table(['Text', 'Label', 'Predicted', 'Confidence'], rows)}</div>`,
    note('A row of a --test file is shown as it was written, and any other by its terms.'),
  );
}
