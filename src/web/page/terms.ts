import type { CategoryTop } from '../../formats/results';
import { bars, COLOURS } from './charts';
import { card, cards, html, note, section, table, whole, type Html } from './parts';

const MOST_CATEGORIES = 200;
const BARS = 10;
const MOST_ROWS = 100;

function termTable({ terms }: CategoryTop): Html {
  const rows = terms
    .slice(0, MOST_ROWS)
    .map(({ term, chi2, inWith, outWith, positive }) => [
      positive ? term : `${term} (rarer)`,
      chi2.toFixed(1),
      whole(inWith),
      whole(outWith),
    ]);
  return html`<details>
    <summary>Top ${rows.length} with counts</summary>
    ${table(['Term', 'χ²', 'Here', 'Elsewhere'], rows)}
  </details>`;
}

function termBars({ name, terms }: CategoryTop): Html {
  const best = terms.slice(0, BARS);
  if (best.length === 0) return note('No terms.');
  const labels = best.map(({ term }) => term);
  const colours = best.map(({ positive }) => COLOURS[positive ? 0 : 1]);
  return bars(`Top terms of ${name}: ${labels.join(', ')}`, labels, [
    { name: 'χ²', values: best.map(({ chi2 }) => chi2), colours },
  ]);
}

function avoidedNote({ avoided = [] }: CategoryTop): Html | false {
  const terms = avoided.map(({ term }, i) => html`${i > 0 && ', '}<bdi>${term}</bdi>`);
  return terms.length > 0 && note(['Avoids: ', terms]);
}

export function topTermsSection(categories: CategoryTop[], { tables }: { tables: boolean }): Html {
  const largest = new Set(categories.toSorted((a, b) => b.documents - a.documents).slice(0, MOST_CATEGORIES));
  const shown = categories.filter((category) => largest.has(category));
  return section(
    'Top terms',
    note([
      'By χ² against all other categories. An orange term is rarer in its category than elsewhere.',
      shown.length < categories.length &&
        ` These are the ${shown.length} largest of ${whole(categories.length)} categories.`,
      categories.length === 1 && ' With only one category there is nothing to compare with, so every score is 0.',
    ]),
    cards(
      shown.map((top) =>
        card(top.name, `${whole(top.documents)} reviews`, termBars(top), avoidedNote(top), tables && termTable(top)),
      ),
    ),
  );
}
