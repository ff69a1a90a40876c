import { NOT_MEASURED } from '../../formats/validations';
import type { GridPoint, GridResult } from '../../learn/training/grid-result';
import { bars } from './charts';
import { card, columns, duration, note, score, section, table, type Html } from './parts';

function parameterCard(parameter: string, points: GridPoint[]): Html {
  const values = [...new Set(points.map((point) => point.values[parameter]))].filter((value) => value !== '-');
  const scores = values.map((value) =>
    points.filter((point) => point.values[parameter] === value).map((point) => point.validation.weightedF1),
  );
  return card(
    parameter,
    'validation F1',
    bars(`Validation F1 by ${parameter}`, values, [
      { name: 'best', values: scores.map((all) => Math.max(...all)) },
      { name: 'mean', values: scores.map((all) => all.reduce((sum, f1) => sum + f1, 0) / all.length) },
    ]),
  );
}

export function gridSection({ parameters, points, best }: GridResult): Html {
  const ranked = points.toSorted((a, b) => b.validation.weightedF1 - a.validation.weightedF1);
  const isValidated = points[best].validation.rows > 0;
  const validated = (figure: number): string => (isValidated ? score(figure) : NOT_MEASURED);
  const chart = bars(
    'Weighted F1 of each setting',
    ranked.map(({ setting }) => setting),
    [
      ...(isValidated ? [{ name: 'validation', values: ranked.map(({ validation }) => validation.weightedF1) }] : []),
      { name: 'training', values: ranked.map(({ train }) => train.weightedF1) },
    ],
  );
  const headings = [
    'Rank',
    ...parameters,
    'Validation F1',
    'Training F1',
    'Validation error',
    'Training error',
    'Time',
  ];
  const rows = ranked.map(({ values, train, validation, seconds }, i) => [
    i + 1,
    ...parameters.map((parameter) => values[parameter]),
    validated(validation.weightedF1),
    score(train.weightedF1),
    validated(validation.error),
    score(train.error),
    duration(seconds),
  ]);
  return section(
    'Model selection',
    note(
      isValidated
        ? `Chosen on the validation rows: ${points[best].setting}. Only that setting is scored on the test rows.`
        : 'There are no validation rows, and only one setting.',
    ),
    card('F1 per setting', 'weighted', chart),
    columns(parameters.map((parameter) => parameterCard(parameter, points))),
    card('All settings', '', table(headings, rows, ranked.indexOf(points[best]))),
  );
}
