import type { VNode } from 'preact';
import type { TopicsReport, TopicView as Topic } from '../../views/data';
import { duration, percent, score, whole } from '../format';
import { Bar, Card, Columns, Facts, View } from '../parts/basics';
import { LineChart } from '../parts/line-chart';
import { Table, type Column } from '../parts/table';
import { addressOf } from '../routes';

type Term = Topic['terms'][number];
type Paper = Topic['papers'][number];

const NPMI = "NPMI, from -1 to 1, says how often a topic's terms share a paper.";

const readable = ({ term, words }: Term): string => words[0] ?? term;

export function TopicsView({ report: { summary, topics, perplexity, isStemmed } }: { report: TopicsReport }): VNode {
  const most = Math.max(...topics.map(({ share }) => share));
  const columns: Column<Topic & { number: number }>[] = [
    {
      name: 'Topic',
      value: ({ number }) => `Topic ${number}`,
      cell: ({ number }) => <a href={addressOf('topic', number)}>Topic&nbsp;{number}</a>,
    },
    { name: 'Terms', value: ({ terms }) => terms.map(readable).join(', '), isProse: true },
    {
      name: 'Share of a paper',
      value: ({ share }) => share,
      cell: ({ share }) => <Bar share={share / most}>{percent(share)}</Bar>,
    },
    { name: 'NPMI', value: ({ npmi }) => npmi, cell: ({ npmi }) => score(npmi) },
  ];
  const facts = {
    'Papers': whole(summary.papers),
    'Without abstract': whole(summary.withoutAbstract),
    'Without terms': whole(summary.withoutTerms),
    'Rejected': whole(summary.rejected),
    'Terms': whole(summary.terms),
    'NPMI': score(summary.npmi),
    'Diversity': score(summary.diversity),
    'Seed': summary.seed,
    'Elapsed': duration(summary.seconds),
  };
  return (
    <View title="Topics">
      <Facts of={facts} />
      <Card
        title="All topics"
        note={`${isStemmed ? 'Each term is a stem, and is shown as the commonest word that has it. ' : ''}${NPMI}`}
      >
        <Table
          name="Topics"
          columns={columns}
          rows={topics.map((topic, number) => ({ ...topic, number }))}
          first={50}
        />
      </Card>
      <Card
        title="Convergence"
        note="The perplexity of each token given all others. The first half is a warm-up with wide priors. If the curve still falls steeply at its end, raise --iterations."
      >
        <LineChart
          description="Perplexity by sweep"
          series={[{ name: 'perplexity', points: perplexity.map((y, i) => [i + 1, y]) }]}
          xTitle="sweep"
          yTitle="perplexity"
        />
      </Card>
    </View>
  );
}

const PAPERS: Column<Paper>[] = [
  { name: 'Title', value: ({ title }) => title, isProse: true },
  { name: 'Id', value: ({ id }) => id },
  { name: 'Share', value: ({ share }) => share, cell: ({ share }) => <Bar share={share}>{percent(share)}</Bar> },
];

export function TopicView({ report: { topics, isStemmed }, number }: { report: TopicsReport; number: number }): VNode {
  const { terms, papers, share, npmi } = topics[number];
  const columns: Column<Term>[] = [
    { name: isStemmed ? 'Stem' : 'Term', value: ({ term }) => term },
    ...(isStemmed ? [{ name: 'Stands for', value: ({ words }: Term) => words.join(', ') }] : []),
    {
      name: 'Probability',
      value: ({ probability }) => probability,
      cell: ({ probability }) => <Bar share={probability / terms[0].probability}>{score(probability)}</Bar>,
    },
  ];
  return (
    <View title={`Topic ${number}`}>
      <Facts of={{ 'Share of a paper': percent(share), 'NPMI': score(npmi) }} />
      <Columns>
        <Card
          title="Terms"
          note={
            isStemmed ? 'Words that differ only in their endings count as one stem. --no-stem keeps them apart.' : NPMI
          }
        >
          <Table name="Terms of the topic" columns={columns} rows={terms} />
        </Card>
        <Card title="Most typical papers" note="With the share that the topic has in each.">
          <Table name="Papers of the topic" columns={PAPERS} rows={papers} keyOf={({ id }) => id} />
        </Card>
      </Columns>
    </View>
  );
}
