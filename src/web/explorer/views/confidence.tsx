import type { VNode } from 'preact';
import type { RunAssessment } from '../../../formats/assessment';
import type { CoveragePoint } from '../../../stats/reliability';
import { percent, score, whole } from '../format';
import { Card, useKept } from '../parts/basics';
import { LineChart } from '../parts/line-chart';
import { Table, type Column } from '../parts/table';

const LISTED_ACCURACIES = [0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99];
/** The accuracy of fewer answers is mostly chance. */
const FEWEST_ANSWERS = 10;

const COLUMNS: Column<CoveragePoint>[] = [
  { name: 'Accuracy', value: ({ accuracy }) => accuracy, cell: ({ accuracy }) => percent(accuracy) },
  {
    name: '--min-confidence',
    value: ({ minConfidence }) => minConfidence,
    cell: ({ minConfidence }) => score(minConfidence),
  },
  { name: 'Texts answered', value: ({ coverage }) => coverage, cell: ({ coverage }) => percent(coverage) },
];

export function ConfidenceCard({
  assessment: { curve, rows, split, calibrationError },
}: {
  assessment: RunAssessment;
}): VNode {
  const [wanted, setWanted] = useKept('accuracy', '95');
  const points = curve.filter(({ coverage }, i) => i === 0 || coverage * rows >= FEWEST_ANSWERS);
  const lowestWith = (accuracy: number): CoveragePoint | undefined =>
    points.find((point) => point.accuracy >= accuracy);
  const found = lowestWith(Number(wanted) / 100);
  const listed = [...new Set([points[0], ...LISTED_ACCURACIES.flatMap((accuracy) => lowestWith(accuracy) ?? [])])];
  const series = (['accuracy', 'coverage'] as const).map((figure) => ({
    name: figure === 'accuracy' ? 'accuracy of the answers' : 'texts answered',
    points: points.map((point): [number, number] => [point.minConfidence, point[figure]]),
  }));
  return (
    <Card
      title="Which confidence gives which accuracy"
      note={`On ${whole(rows)} ${split} rows. A confidence is off by ${score(calibrationError)} on average.`}
    >
      <p class="wanted">
        <label>
          Wanted accuracy in percent{' '}
          <input
            type="number"
            min={0}
            max={100}
            step="any"
            value={wanted}
            onInput={(event) => setWanted(event.currentTarget.value)}
          />
        </label>
        <output>
          {found
            ? `--min-confidence ${score(found.minConfidence)} gives ${percent(found.accuracy)}, and answers ${percent(found.coverage)} of the texts.`
            : 'No confidence gives that.'}
        </output>
      </p>
      {points.length > 1 && (
        <LineChart
          description="Accuracy and coverage by the least confidence"
          series={series}
          xTitle="--min-confidence"
          yTitle="share"
          yFormat="%"
        />
      )}
      <Table name="Accuracy by confidence" columns={COLUMNS} rows={listed} />
    </Card>
  );
}
