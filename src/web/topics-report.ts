import type { Paper } from '../formats/papers/lda-folder';
import type { Overview, TopicOverview } from '../learn/lda/overview';
import { bars, lines } from './page/charts';
import { card, cards, duration, facts, html, note, score, section, whole, type Html } from './page/parts';
import { page } from './page/shell';

const MOST_TOPICS = 200;

export interface TopicsReport {
  summary: {
    papers: number;
    withoutAbstract: number;
    withoutTerms: number;
    rejected: number;
    terms: number;
    seed: number;
    seconds: number;
  };
  overview: Overview;
  papers: Paper[];
  /** After each sweep. */
  perplexity: number[];
}

function topicCard({ terms, share, npmi, papers: typical }: TopicOverview, topic: number, papers: Paper[]): Html {
  const labels = terms.map(({ term }) => term);
  const values = terms.map(({ probability }) => probability);
  const titles = typical.map(
    (position) => html`<li><bdi>${papers[position].title}</bdi> (${papers[position].id})</li>`,
  );
  return card(
    `Topic ${topic}`,
    `${(share * 100).toFixed(1)}% of a paper, NPMI ${score(npmi)}`,
    bars(`Terms of topic ${topic}: ${labels.join(', ')}`, labels, [{ name: 'probability', values }]),
    html`<details>
      <summary>Most typical papers</summary>
      <ol>
        ${titles}
      </ol>
    </details>`,
  );
}

export function renderTopicsReport({ summary, overview, papers, perplexity }: TopicsReport): string {
  const shown = overview.topics.slice(0, MOST_TOPICS);
  const curve = [{ name: 'perplexity', points: perplexity.map((y, i) => ({ x: i + 1, y })) }];
  return page('topics', [
    facts({
      'Papers': whole(summary.papers),
      'Without abstract': whole(summary.withoutAbstract),
      'Without terms': whole(summary.withoutTerms),
      'Rejected': whole(summary.rejected),
      'Terms': whole(summary.terms),
      'Topics': whole(overview.topics.length),
      'NPMI': score(overview.npmi),
      'Diversity': score(overview.diversity),
      'Seed': String(summary.seed),
      'Time': duration(summary.seconds),
    }),
    section(
      'Topics',
      note([
        'The topic with most words comes first. Bars are the probabilities of its terms.',
        ' NPMI, from -1 to 1, says how often these terms share a paper.',
        shown.length < overview.topics.length && ` These are the first ${shown.length}; topics.txt has all.`,
      ]),
      cards(shown.map((topic, i) => topicCard(topic, i, papers))),
    ),
    section(
      'Convergence',
      note([
        'The perplexity of each token given all others. The first half is a warm-up with wide priors.',
        ' If the curve still falls steeply at its end, raise --iterations.',
      ]),
      lines('Perplexity by sweep', { x: 'sweep', y: 'perplexity' }, curve),
    ),
  ]);
}
