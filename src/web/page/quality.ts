import type { Validation } from '../../formats/results';
import type { Scores } from '../../stats/scores';
import { lines, type LineSeries } from './charts';
import { card, html, note, score, table, whole, type Html } from './parts';

const LARGEST_MATRIX = 40;
const MISTAKES = 40;

export function validationCard(validations: Validation[]): Html {
  const last = validations.at(-1);
  if (!last) return card('Validation curve', '', note('No validation yet.'));
  if (last.validationRows === 0) {
    return card('Validation curve', '', note('Not measured: there are no validation rows.'));
  }
  const line = (name: string, of: Validation[], figure: 'weightedF1' | 'macroF1' | 'accuracy'): LineSeries => ({
    name,
    points: of
      .filter(({ validationRows }) => validationRows > 0)
      .map((validation) => ({ x: validation.rows, y: validation[figure] })),
  });
  const settings = [...new Set(validations.map(({ setting }) => setting))];
  const series =
    settings.length > 1
      ? settings.map((name) =>
          line(
            name,
            validations.filter(({ setting }) => setting === name),
            'weightedF1',
          ),
        )
      : [
          line('weighted F1', validations, 'weightedF1'),
          line('macro F1', validations, 'macroF1'),
          line('accuracy', validations, 'accuracy'),
        ];
  const axes = { x: 'rows consumed', y: settings.length > 1 ? 'weighted F1' : 'score' };
  return card(
    'Validation curve',
    `on ${whole(last.validationRows)} rows`,
    lines('Validation scores by rows consumed', axes, series),
  );
}

export function categoryScoresCard({ categories, rows }: Scores): Html {
  const cells = categories.map(({ name, precision, recall, f1, support }) => [
    name,
    score(precision),
    score(recall),
    score(f1),
    whole(support),
  ]);
  return card(
    'Scores per category',
    `${whole(rows)} rows`,
    table(['Category', 'Precision', 'Recall', 'F1', 'Rows'], cells),
  );
}

function matrix({ categories, confusion }: Scores): Html {
  const cell = (rows: number, support: number): Html => {
    if (rows === 0) return html`<td></td>`;
    // The root keeps mistakes of a few percent visible beside the diagonal.
    const shade = Math.sqrt(rows / support);
    return html`<td style="--share:${shade.toFixed(2)}" ${shade > 0.7 && html` class="strong"`}>${rows}</td>`;
  };
  const headings = categories.map(({ name }) => html`<th title="${name}"><bdi>${name}</bdi></th>`);
  const body = categories.map(
    ({ name, support }, c) =>
      html`<tr>
        <th title="${name}">${name}</th>
        ${confusion[c].map((rows) => cell(rows, support))}
      </tr>`,
  );
  return html`<div class="scroll">
    <table class="matrix">
      <thead>
        <tr>
          <th></th>
          ${headings}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}

function commonestMistakes({ categories, confusion }: Scores): Html {
  const mistakes: { truth: string; predicted: string; rows: number }[] = [];
  confusion.forEach((row, t) =>
    row.forEach((rows, p) => {
      if (rows > 0 && t !== p) mistakes.push({ truth: categories[t].name, predicted: categories[p].name, rows });
    }),
  );
  const commonest = mistakes.sort((a, b) => b.rows - a.rows).slice(0, MISTAKES);
  return table(
    ['True', 'Predicted', 'Rows'],
    commonest.map(({ truth, predicted, rows }) => [truth, predicted, whole(rows)]),
  );
}

export function confusionCard(scores: Scores): Html {
  return scores.categories.length > LARGEST_MATRIX
    ? card('Commonest mistakes', 'too many categories for a matrix', commonestMistakes(scores))
    : card('Confusion matrix', 'true down, predicted across', matrix(scores));
}
