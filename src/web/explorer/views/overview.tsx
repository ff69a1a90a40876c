import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { RisingList } from '../../../formats/results';
import type { Overview } from '../../views/data';
import { capitalised, duration, score, whole } from '../format';
import { Card, CategoryLink, Columns, Facts, TermLinks, View } from '../parts/basics';
import { Table, type Column } from '../parts/table';
import { addressOf } from '../routes';
import { ConnectionContext } from '../source';
import { CategoriesCard } from './categories';
import { NO_TREND, RisingTable } from './rising';

const termsOf = ({ terms }: RisingList): string[] => terms.map(({ term }) => term);

const BY_CATEGORY: Column<RisingList>[] = [
  { name: 'Category', value: ({ category }) => category, cell: ({ category }) => <CategoryLink name={category!} /> },
  {
    name: 'Rising most',
    value: (list) => termsOf(list).join(' '),
    cell: (list) => <TermLinks terms={termsOf(list)} category={list.category} />,
  },
];

export function Rising({ trends }: Pick<Overview, 'trends'>): VNode {
  if (!trends) return <Card title="Rising terms" note={NO_TREND} />;
  const ofAll = trends.lists.find(({ category }) => category === null);
  const others = trends.lists.filter((list) => list !== ofAll).sort((a, b) => a.terms[0].logP - b.terms[0].logP);
  return (
    <Columns>
      <Card title="Rising terms" note={trends.sentence}>
        {ofAll && <RisingTable list={ofAll} />}
      </Card>
      {others.length > 0 && (
        <Card title="Rising within a category">
          <Table name="Rising terms by category" columns={BY_CATEGORY} rows={others} first={10} />
        </Card>
      )}
    </Columns>
  );
}

export function OverviewView({ overview }: { overview: Overview }): VNode {
  const { counts, coverage, categories, score: held, whyNoScore } = overview;
  const isOfKafka = useContext(ConnectionContext).pulse?.source === 'kafka';
  const f1 = held && {
    [`${capitalised(held.split)} ${held.microF1 === undefined ? 'F1' : 'micro F1'}`]: (
      <a href={addressOf('model')}>{score(held.microF1 ?? held.weightedF1)}</a>
    ),
  };
  const facts = {
    'Reviews': whole(counts?.reviews ?? 0),
    'Categories': <a href={addressOf('categories')}>{whole(categories.length)}</a>,
    'Distinct terms': counts?.terms !== undefined && whole(counts.terms),
    [isOfKafka ? 'Rejected by tokenize' : 'Rejected']: (
      <a href={addressOf('pipeline')}>{whole(counts?.rejected ?? 0)}</a>
    ),
    'Skipped': counts?.skipped !== undefined && whole(counts.skipped),
    ...f1,
    'Elapsed': counts?.seconds !== undefined && duration(counts.seconds),
  };
  const remarks = [...coverage, ...(held ? [] : [whyNoScore])];
  return (
    <View title="Overview">
      <Facts of={facts} />
      {remarks.length > 0 && <p class="note">{remarks.join(' ')}</p>}
      <Rising trends={overview.trends} />
      <CategoriesCard overview={overview} title="Largest categories" bySize />
    </View>
  );
}
