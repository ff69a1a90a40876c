import type { VNode } from 'preact';
import { NOT_MEASURED } from '../../../formats/validations';
import type { GridPoint, GridResult } from '../../../learn/training/grid-result';
import { duration, score } from '../format';
import { Bar, Card, Columns, Loading, View } from '../parts/basics';
import { Table, type Column } from '../parts/table';
import { useData } from '../source';

const f1Column = <Row,>(name: string, value: (row: Row) => number | undefined): Column<Row> => ({
  name,
  value,
  cell: (row) => (value(row) === undefined ? NOT_MEASURED : <Bar share={value(row)!}>{score(value(row)!)}</Bar>),
});

function ParameterCard({ parameter, points }: { parameter: string; points: GridPoint[] }): VNode {
  const values = [...new Set(points.map((point) => point.values[parameter]))].filter((value) => value !== '-');
  const scoresOf = (value: string): number[] =>
    points.filter((point) => point.values[parameter] === value).map(({ validation }) => validation.weightedF1);
  const columns: Column<string>[] = [
    { name: parameter, value: (value) => value },
    f1Column('Best', (value) => Math.max(...scoresOf(value))),
    f1Column('Mean', (value) => scoresOf(value).reduce((sum, f1) => sum + f1) / scoresOf(value).length),
  ];
  return (
    <Card title={parameter} note="The weighted F1 on the validation rows.">
      <Table name={`F1 by ${parameter}`} columns={columns} rows={values} />
    </Card>
  );
}

function Grid({ grid: { parameters, points, best } }: { grid: GridResult }): VNode {
  const ranked = points.toSorted((a, b) => b.validation.weightedF1 - a.validation.weightedF1);
  const columns: Column<GridPoint>[] = [
    { name: 'Setting', value: ({ setting }) => setting, isProse: true },
    f1Column('Validation F1', ({ validation }) => (validation.rows > 0 ? validation.weightedF1 : undefined)),
    f1Column('Training F1', ({ train }) => train.weightedF1),
    {
      name: 'Validation error',
      value: ({ validation }) => validation.error,
      cell: ({ validation }) => (validation.rows > 0 ? score(validation.error) : NOT_MEASURED),
    },
    { name: 'Time', value: ({ seconds }) => seconds, cell: ({ seconds }) => duration(seconds) },
    ...parameters.map((name) => ({ name, value: ({ values }: GridPoint) => values[name], isOnlyInCsv: true })),
  ];
  const choice =
    points[best].validation.rows > 0
      ? `Chosen on the validation rows: ${points[best].setting}. Only that setting is scored on the test rows.`
      : 'There are no validation rows, and only one setting.';
  return (
    <>
      <Card title="All settings" note={choice}>
        <Table name="Settings" columns={columns} rows={ranked} first={30} />
      </Card>
      <Columns>
        {parameters.map((parameter) => (
          <ParameterCard key={parameter} parameter={parameter} points={points} />
        ))}
      </Columns>
    </>
  );
}

export function GridView(): VNode {
  const loaded = useData(['model'], (source) => source.model());
  return (
    <View title="Grid">
      <Loading of={loaded}>
        {({ grid }) =>
          grid ? (
            <Grid grid={grid} />
          ) : (
            <p>Only one setting was tried. Give a flag several values, as in --reg 0.01,0.1.</p>
          )
        }
      </Loading>
    </View>
  );
}
