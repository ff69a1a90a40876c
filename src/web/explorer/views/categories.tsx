import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Overview } from '../../views/data';
import { byName, counted, whole } from '../format';
import { Bar, Card, CategoryLink, TermLinks, View } from '../parts/basics';
import { Table, type Column } from '../parts/table';

type Row = Overview['categories'][number];

export function CategoriesCard({
  overview: { categories, counts },
  title,
  bySize,
}: {
  overview: Overview;
  title: string;
  bySize?: boolean;
}): VNode {
  const rows = useMemo(
    () => categories.toSorted((a, b) => (bySize && b.documents - a.documents) || byName(a.name, b.name)),
    [categories],
  );
  if (rows.length === 0) {
    const reason = counts?.reviews
      ? 'These reviews have no categories. Name their field with --category-field.'
      : 'Nothing has been counted yet. "chistream ingest FILE" sends reviews.';
    return <Card title={title} note={reason} />;
  }
  const most = Math.max(...rows.map(({ documents }) => documents));
  const typical: Column<Row> = {
    name: 'Typical terms',
    value: (row) => row.typical.join(' '),
    cell: (row) => <TermLinks terms={row.typical} category={row.name} />,
  };
  const columns: Column<Row>[] = [
    { name: 'Category', value: ({ name }) => name, cell: ({ name }) => <CategoryLink name={name} /> },
    {
      name: 'Reviews',
      value: ({ documents }) => documents,
      cell: ({ documents }) => <Bar share={documents / most}>{whole(documents)}</Bar>,
    },
    ...(rows.some((row) => row.typical.length > 0) ? [{ ...typical, isProse: true }] : []),
  ];
  return (
    <Card
      title={title}
      note={
        bySize
          ? undefined
          : `${rows.length === 1 ? '1 category' : `${whole(rows.length)} categories`}, with ${counted(counts!.reviews, 'review')}.`
      }
    >
      <Table name="Categories" columns={columns} rows={rows} first={bySize ? 10 : 100} />
    </Card>
  );
}

export const CategoriesView = ({ overview }: { overview: Overview }): VNode => (
  <View title="Categories">
    <CategoriesCard overview={overview} title="All categories" />
  </View>
);
