import type { VNode } from 'preact';
import type { Dispute, RunAssessment } from '../../../formats/assessment';
import type { CategoryScores } from '../../../stats/scores';
import type { ConfusedPair } from '../../views/data';
import { confusedPairs } from '../../views/joins';
import { byName, confidence, counted, score, whole } from '../format';
import { Bar, Card, CategoryLink, placeOf } from '../parts/basics';
import { DownloadButton, Scroller, Table, type Column } from '../parts/table';

const LARGEST_MATRIX = 40;

interface Props {
  assessment: RunAssessment;
}

const scope = ({ rows, split }: RunAssessment): string => `On ${whole(rows)} ${split} rows.`;

const SCORES: Column<CategoryScores>[] = [
  { name: 'Category', value: ({ name }) => name, cell: ({ name }) => <CategoryLink name={name} /> },
  { name: 'F1', value: ({ f1 }) => f1, cell: ({ f1 }) => <Bar share={f1}>{score(f1)}</Bar> },
  { name: 'Precision', value: ({ precision }) => precision, cell: ({ precision }) => score(precision) },
  { name: 'Recall', value: ({ recall }) => recall, cell: ({ recall }) => score(recall) },
  { name: 'Rows', value: ({ support }) => support },
];

export const ScoresCard = ({ assessment }: Props): VNode => (
  <Card title="Scores by category" note={scope(assessment)}>
    <Table
      name="Scores by category"
      columns={SCORES}
      rows={assessment.categories.toSorted((a, b) => byName(a.name, b.name))}
      first={12}
    />
  </Card>
);

const PAIRS: Column<ConfusedPair>[] = [
  { name: 'First', value: ([first]) => first, cell: ([first]) => <CategoryLink name={first} /> },
  { name: 'Second', value: ([, second]) => second, cell: ([, second]) => <CategoryLink name={second} /> },
  { name: 'In all', value: (pair) => pair[2] + pair[3] },
  { name: 'First as second', value: (pair) => pair[2] },
  { name: 'Second as first', value: (pair) => pair[3] },
];

export const PairsCard = ({ assessment }: Props): VNode => (
  <Card title="Most confused pairs" note={scope(assessment)}>
    <Table
      name="Confused pairs"
      columns={PAIRS}
      rows={confusedPairs(assessment)}
      keyOf={(pair) => JSON.stringify(pair.slice(0, 2))}
      first={12}
    />
  </Card>
);

export function MatrixCard({ assessment }: Props): VNode | null {
  const { categories, mistakes } = assessment;
  if (categories.length > LARGEST_MATRIX) return null;
  const cells = categories.map(({ recall, support }, truth) =>
    categories.map((_, c) => (c === truth ? Math.round(recall * support) : 0)),
  );
  for (const [truth, predicted, rows] of mistakes) cells[truth][predicted] = rows;
  const order = [...categories.keys()].sort((a, b) => byName(categories[a].name, categories[b].name));
  const names = order.map((c) => categories[c].name);
  const rows = order.map((truth) => order.map((predicted) => cells[truth][predicted]));
  return (
    <Card
      title="Confusion matrix"
      note={`${scope(assessment)} A row is the true category, and a column the predicted one.`}
    >
      <Scroller name="Confusion matrix">
        <table class="matrix">
          <thead>
            <tr>
              <th scope="col">True</th>
              {names.map((name) => (
                <th key={name} scope="col" title={name}>
                  <bdi>{name}</bdi>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row, i) => (
              <tr key={names[i]}>
                <th scope="row">
                  <CategoryLink name={names[i]} />
                </th>
                {/* The root keeps mistakes of a few percent visible beside the diagonal. */}
                {row.map((count, j) => (
                  <td key={j} style={{ '--share': count && Math.sqrt(count / categories[order[i]].support) }}>
                    {count || ''}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      <p class="tools">
        <DownloadButton
          name="Confusion matrix"
          rows={() => [['True', ...names], ...rows.map((row, i) => [names[i], ...row])]}
        />
      </p>
    </Card>
  );
}

const DISPUTES: Column<Dispute>[] = [
  {
    name: 'Text',
    value: ({ text }) => text,
    cell: (dispute) => (
      <>
        <p dir="auto" class="text">
          {dispute.text}
        </p>
        <small>
          <bdi>{placeOf(dispute)}</bdi>
        </small>
      </>
    ),
    isProse: true,
  },
  { name: 'Label', value: ({ category, labels }) => labels?.join('|') ?? category },
  { name: 'Predicted', value: ({ predicted }) => predicted },
  { name: 'Confidence', value: (dispute) => dispute.confidence, cell: (dispute) => confidence(dispute.confidence) },
  ...(['file', 'line', 'id', 'partition', 'offset'] as const).map((name) => ({
    name,
    value: (dispute: Dispute) => dispute[name],
    isOnlyInCsv: true,
  })),
];

export function DisputesCard({ assessment: { disputes } }: Props): VNode {
  const title = 'Labels in doubt';
  const ofAll = '"chistream check-labels" examines all records.';
  if (!disputes) return <Card title={title} note={`They are listed for a run with --keep-texts MB. ${ofAll}`} />;
  const { examined, found } = disputes;
  const lead = found.length > 0 ? 'The model disputes these most' : 'The model disputes none';
  return (
    <Card title={title} note={`${lead}, of ${counted(examined, 'held-out record')} that were examined. ${ofAll}`}>
      {found.length > 0 && <Table name={title} columns={DISPUTES} rows={found} keyOf={placeOf} first={5} />}
    </Card>
  );
}
