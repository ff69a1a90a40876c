import type { VNode } from 'preact';
import type { Validation } from '../../../formats/results';
import type { ModelView as Data, SplitScores } from '../../views/data';
import { capitalised, moment, score, whole } from '../format';
import { Card, Columns, Facts, Loading, View } from '../parts/basics';
import { LineChart, type Series } from '../parts/line-chart';
import { DownloadButton, Table, type Column } from '../parts/table';
import { useData } from '../source';
import { ConfidenceCard } from './confidence';
import { DisputesCard, MatrixCard, PairsCard, ScoresCard } from './mistakes';
import { TryText } from './try-text';

type Figure = 'weightedF1' | 'microF1' | 'macroF1' | 'accuracy';

function figuresFor(hasLabelSets: boolean): [Figure, string][] {
  if (hasLabelSets) {
    return [
      ['microF1', 'Micro F1'],
      ['macroF1', 'Macro F1'],
      ['accuracy', 'Precision at 1'],
    ];
  }
  return [
    ['weightedF1', 'Weighted F1'],
    ['macroF1', 'Macro F1'],
    ['accuracy', 'Accuracy'],
  ];
}

function SplitsCard({
  model: { splits, setting, remarks },
  figures,
}: {
  model: Data;
  figures: [Figure, string][];
}): VNode {
  const columns: Column<SplitScores>[] = [
    { name: 'Split', value: ({ split }) => capitalised(split) },
    ...figures.map(([figure, name]): Column<SplitScores> => ({
      name,
      value: (row) => row[figure],
      cell: (row) => score(row[figure]!),
    })),
    { name: 'Rows', value: ({ rows }) => rows },
  ];
  return (
    <Card title="Scores" note={setting}>
      {splits.length > 0 && <Table name="Scores" columns={columns} rows={splits} />}
      {splits.every(({ split }) => split === 'training') && (
        <p>The F1 is not measured: no rows were held out. See --split.</p>
      )}
      {remarks.map((remark) => (
        <p key={remark}>{remark}</p>
      ))}
    </Card>
  );
}

function CurveCard({
  model: { validations, assessment },
  figures,
}: {
  model: Data;
  figures: [Figure, string][];
}): VNode | null {
  const measured = validations.filter(({ validationRows }) => validationRows > 0);
  if (measured.length < 2) return null;
  const share = assessment?.trainingShare;
  const xTitle = share === undefined ? 'examples received' : 'training examples';
  const rowsOf = ({ rows }: Validation): number => Math.round(rows * (share ?? 1));
  const line = (name: string, of: Validation[], figure: Figure): Series => ({
    name,
    points: of.map((each) => [rowsOf(each), each[figure]!]),
  });
  const settings = [...new Set(measured.map(({ setting }) => setting))];
  const series =
    settings.length > 1
      ? settings.map((name) =>
          line(
            name,
            measured.filter(({ setting }) => setting === name),
            figures[0][0],
          ),
        )
      : figures.map(([figure, name]) => line(name, measured, figure));
  const rows = (): (string | number | undefined)[][] => [
    [xTitle, 'Setting', ...figures.map(([, name]) => name)],
    ...measured.map((each) => [rowsOf(each), each.setting, ...figures.map(([figure]) => each[figure])]),
  ];
  return (
    <Card title="Validation curve" note={`On ${whole(measured.at(-1)!.validationRows)} validation rows.`}>
      <LineChart
        description="Validation scores by the number of examples"
        series={series}
        xTitle={xTitle}
        yTitle={settings.length > 1 ? figures[0][1] : 'score'}
      />
      <p class="tools">
        <DownloadButton name="Validation curve" rows={rows} />
      </p>
    </Card>
  );
}

function Model({ model }: { model: Data }): VNode {
  const { setting, served, assessment, validations, splits, seed } = model;
  if (setting === undefined) return <p>{model.whyNoModel}</p>;
  const figures = figuresFor([...splits, ...validations].some(({ microF1 }) => microF1 !== undefined));
  const { recentF1 } = validations.at(-1) ?? {};
  const held = splits.findLast(({ split }) => split !== 'training');
  const facts = {
    ...(held && Object.fromEntries(figures.map(([figure, name]) => [`${name}, ${held.split}`, score(held[figure]!)]))),
    'Model': served && `${served.id.slice(0, 8)}${served.pinned ? ', pinned' : ''}`,
    'Made': served && moment(served.time),
    'Encoder': served?.encoder,
    'Recent F1': recentF1 !== undefined && score(recentF1),
    'Seed': seed,
  };
  return (
    <>
      <Facts of={facts} />
      <TryText />
      <Columns>
        <div>
          <SplitsCard model={model} figures={figures} />
          <CurveCard model={model} figures={figures} />
        </div>
        {assessment ? (
          <ConfidenceCard assessment={assessment} />
        ) : (
          <Card
            title="Confidence and mistakes"
            note="They come with a new model of the train service, or with the folder of a run whose --split holds rows out."
          />
        )}
      </Columns>
      {assessment && (
        <>
          <Columns>
            <ScoresCard assessment={assessment} />
            {assessment.mistakes.length > 0 && <PairsCard assessment={assessment} />}
          </Columns>
          {figures[0][0] !== 'microF1' && <MatrixCard assessment={assessment} />}
          <DisputesCard assessment={assessment} />
        </>
      )}
    </>
  );
}

export function ModelView(): VNode {
  const loaded = useData(['model'], (source) => source.model());
  return (
    <View title="Model">
      <Loading of={loaded}>{(model) => <Model model={model} />}</Loading>
    </View>
  );
}
