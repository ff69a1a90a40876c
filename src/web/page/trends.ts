import type { RisingList, Trends } from '../../formats/results';
import { describeTrends, titleOfList } from '../../formats/trends';
import { card, cards, html, note, section, table, whole, type Html } from './parts';

const MOST_LISTS = 200;
const MOST_ROWS = 15;

function listCard(list: RisingList): Html {
  const rows = list.terms
    .slice(0, MOST_ROWS)
    .map(({ term, recent, earlier, lift }) => [
      html`<bdi>${term}</bdi>`,
      whole(recent),
      whole(earlier),
      lift === null ? 'new' : `${lift.toFixed(1)}×`,
    ]);
  const sizes = `${whole(list.recent)} recent, ${whole(list.earlier)} earlier`;
  return card(titleOfList(list), sizes, table(['Term', 'Recent', 'Earlier', 'Lift'], rows));
}

export function trendsSection(trends: Trends): Html {
  const rising = trends.lists.filter(({ terms }) => terms.length > 0);
  const cut = rising.length > MOST_LISTS && ` These are the first ${MOST_LISTS} of ${whole(rising.length)} lists.`;
  return section('Rising terms', note([describeTrends(trends), cut]), cards(rising.slice(0, MOST_LISTS).map(listCard)));
}
