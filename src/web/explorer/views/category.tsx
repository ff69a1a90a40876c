import type { VNode } from 'preact';
import type { CategoryTerms, CategoryView as Data, ConfusedPair, Overview, TermRow } from '../../views/data';
import { isTypical } from '../../views/joins';
import { capitalised, counted, percent, score, whole } from '../format';
import { Bar, Card, CategoryLink, Columns, Facts, Loading, TermLink, View } from '../parts/basics';
import { Table, type Column } from '../parts/table';
import { TermScatter } from '../parts/term-scatter';
import { addressOf } from '../routes';
import { useData } from '../source';
import { NO_TREND, RisingTable } from './rising';

function TermTable({ name, category, rows }: { name: string; category: CategoryTerms; rows: TermRow[] }): VNode {
  const reviews = (title: string, at: 2 | 3, among: number): Column<TermRow> => ({
    name: title,
    value: (row) => row[at],
    cell: (row) => (
      <>
        {whole(row[at])} <small>{percent(row[at] / among)}</small>
      </>
    ),
  });
  const columns: Column<TermRow>[] = [
    {
      name: 'Term',
      value: ([term]) => term,
      cell: (row) => <TermLink term={row[0]} category={row[2] > 0 ? category.name : undefined} />,
    },
    {
      name: 'χ²',
      value: ([, chi2]) => chi2,
      cell: ([, chi2]) => <Bar share={chi2 / rows[0][1]}>{chi2 < 100 ? chi2.toFixed(1) : whole(chi2)}</Bar>,
    },
    reviews('Here', 2, category.documents),
    reviews('Elsewhere', 3, category.others),
  ];
  return <Table name={name} columns={columns} rows={rows} first={10} />;
}

function Terms({ category, hasTerms }: { category: CategoryTerms; hasTerms: boolean }): VNode {
  const { terms, avoided, hasMore, others } = category;
  if (terms.length + avoided.length === 0) {
    const reason =
      others === 0
        ? 'There is no review outside this category to compare with. See --category-field.'
        : 'No term is ranked for it. See --min-count and --top.';
    return <Card title="Typical terms" note={hasTerms ? reason : 'A grid counts no terms. "chistream run" does.'} />;
  }
  const typical = terms.filter((row) => isTypical(category, row));
  const rare = [
    ...new Map([...avoided, ...terms.filter((row) => !typical.includes(row))].map((row) => [row[0], row])).values(),
  ];
  return (
    <>
      {typical.length + avoided.length > 0 && (
        <Card title="What sets it apart" note="Terms above the dashed line are more common here than elsewhere.">
          <TermScatter category={category} />
        </Card>
      )}
      <Columns>
        <Card
          title="Typical terms"
          note={`The reviews that have each term.${hasMore ? ' top-terms.csv has more terms.' : ''}`}
        >
          {typical.length > 0 && <TermTable name="Typical terms" category={category} rows={typical} />}
        </Card>
        <Card title="Avoided terms" note={rare.length > 0 ? 'They are rarer here than elsewhere.' : 'None is listed.'}>
          {rare.length > 0 && <TermTable name="Avoided terms" category={category} rows={rare} />}
        </Card>
      </Columns>
    </>
  );
}

const CONFUSIONS: Column<ConfusedPair>[] = [
  { name: 'Category', value: ([, other]) => other, cell: ([, other]) => <CategoryLink name={other} /> },
  { name: 'In all', value: (pair) => pair[2] + pair[3] },
  { name: 'This taken for it', value: (pair) => pair[2] },
  { name: 'It taken for this', value: (pair) => pair[3] },
];

function Confusions({ quality, overview }: { quality: Data['quality']; overview: Overview }): VNode {
  const title = 'Confused with';
  if (!quality) {
    return (
      <Card
        title={title}
        note={overview.score ? 'None of its rows was scored. See --split and --test.' : overview.whyNoScore}
      />
    );
  }
  const { split, scores, confusions } = quality;
  if (overview.score?.microF1 !== undefined) {
    return <Card title={title} note="With --multi-label, no label takes the place of another." />;
  }
  return (
    <Card
      title={title}
      note={`${confusions.length > 0 ? 'Mistakes' : 'No mistake is listed'} among the ${split} rows, of which it has ${whole(scores.support)}.`}
    >
      {confusions.length > 0 && <Table name="Confusions" columns={CONFUSIONS} rows={confusions} first={10} />}
    </Card>
  );
}

function Category({ category, overview }: { category: Data; overview: Overview }): VNode {
  const { documents, others, rising, quality } = category;
  const scores = quality && {
    [`${capitalised(quality.split)} F1`]: score(quality.scores.f1),
    Precision: score(quality.scores.precision),
    Recall: score(quality.scores.recall),
  };
  const ofRising =
    rising &&
    `${rising.terms.length > 0 ? 'In' : 'No term rises in'} ${counted(rising.recent, 'recent review')}, against ${counted(rising.earlier, 'earlier one')}.`;
  return (
    <>
      <Facts of={{ Reviews: whole(documents), Share: percent(documents / (documents + others)), ...scores }} />
      <Terms category={category} hasTerms={overview.counts?.terms !== undefined} />
      <Columns>
        <Card title="Rising terms" note={ofRising ?? NO_TREND}>
          {rising && rising.terms.length > 0 && <RisingTable list={rising} />}
        </Card>
        <Confusions quality={quality} overview={overview} />
      </Columns>
    </>
  );
}

export function CategoryView({ name, overview }: { name: string; overview: Overview }): VNode {
  const loaded = useData(['category', name], (source) => source.category(name));
  const missing = (
    <p>
      There is no such category. <a href={addressOf('categories')}>See all categories.</a>
    </p>
  );
  return (
    <View title={name || 'Category'} kind="Category">
      <Loading of={loaded}>
        {(category) => (category ? <Category category={category} overview={overview} /> : missing)}
      </Loading>
    </View>
  );
}
