/* The views that join parts of a result. The server makes them for the live page, and a report's own script does. */
import type { RunAssessment } from '../../formats/assessment';
import type { CategoryTerms, CategoryView, ConfusedPair, Listing, Overview, TermRow } from './data';

/** Whether the category has the term more often than the others do. */
export const isTypical = ({ documents, others }: CategoryTerms, [, , inWith, outWith]: TermRow): boolean =>
  inWith * others > outWith * documents;

/** Each pair once, the most confused first. */
export function confusedPairs({ categories, mistakes }: RunAssessment): ConfusedPair[] {
  const pairs = new Map<string, ConfusedPair>();
  for (const [truth, predicted, rows] of mistakes) {
    const reverse = pairs.get(`${predicted} ${truth}`);
    if (reverse) reverse[3] = rows;
    else pairs.set(`${truth} ${predicted}`, [categories[truth].name, categories[predicted].name, rows, 0]);
  }
  return [...pairs.values()].sort((a, b) => b[2] + b[3] - a[2] - a[3]);
}

export function categoryView(terms: CategoryTerms, assessment: RunAssessment | undefined): CategoryView {
  const scores = assessment?.categories.find(({ name }) => name === terms.name);
  if (!assessment || !scores) return terms;
  const confusions = confusedPairs(assessment)
    .filter(([first, second]) => first === terms.name || second === terms.name)
    .map((pair): ConfusedPair => (pair[0] === terms.name ? pair : [pair[1], pair[0], pair[3], pair[2]]));
  return { ...terms, quality: { split: assessment.split, scores, confusions } };
}

/** The lists that have a term that is spelled so. */
export function listingsOf(term: string, categories: Iterable<CategoryTerms>, trends: Overview['trends']): Listing[] {
  const listings: Listing[] = [];
  const risingLists = trends?.lists.filter(({ category }) => category === null) ?? [];
  for (const category of categories) {
    const { name, documents, terms, avoided, rising } = category;
    const lists = { typical: terms.filter((row) => isTypical(category, row)), avoided };
    for (const list of ['typical', 'avoided'] as const) {
      const index = lists[list].findIndex(([listed]) => listed === term);
      if (index >= 0) {
        listings.push({ category: name, list, rank: index + 1, count: lists[list][index][2], reviews: documents });
      }
    }
    if (rising?.category) risingLists.push(rising);
  }
  for (const { category, recent, terms } of risingLists) {
    const index = terms.findIndex((listed) => listed.term === term);
    if (index >= 0) {
      listings.push({ category, list: 'rising', rank: index + 1, count: terms[index].recent, reviews: recent });
    }
  }
  return listings;
}
