import { searchPlainly } from '../../search/plain-search';
import type { ReportParts, RunReport } from '../views/data';
import { categoryView, listingsOf } from '../views/joins';
import type { Source } from './source';

const parsed = new Map<string, unknown>();

/** Data that the page has inside. */
export function embedded<T>(name: string): T {
  if (!parsed.has(name)) parsed.set(name, JSON.parse(document.getElementById(`${name}-data`)!.textContent));
  return parsed.get(name) as T;
}

const part = <K extends keyof ReportParts>(name: K): ReportParts[K] => embedded(name);

export function reportSource({ overview, model, rejected }: RunReport): Source {
  const listings: Source['listings'] = async (term) => listingsOf(term, part('categories'), overview.trends);
  return {
    overview: async () => overview,
    model: async () => model,
    rejected: async () => rejected,
    listings,
    async category(wanted) {
      const terms = part('categories').find(({ name }) => name === wanted);
      return terms ? categoryView(terms, model.assessment) : null;
    },
    async term(question) {
      const texts = part('texts');
      if (!texts) throw new Error('This report has no texts. A run with --keep-texts MB keeps some.');
      // The rest of the view is drawn first.
      await new Promise((resolve) => setTimeout(resolve, 30));
      return searchPlainly({ ...question, isListed: (await listings(question.term)).length > 0 }, texts);
    },
  };
}
