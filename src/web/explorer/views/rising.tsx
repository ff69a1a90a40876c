import type { VNode } from 'preact';
import type { RisingList, RisingTerm } from '../../../formats/results';
import { percent, whole } from '../format';
import { TermLink } from '../parts/basics';
import { Table, type Column } from '../parts/table';

export const NO_TREND = 'To list the terms that rise, pass --trend 7d, with --time-field for files.';

export function RisingTable({ list }: { list: RisingList }): VNode {
  const counts = (name: string, period: 'recent' | 'earlier'): Column<RisingTerm> => ({
    name,
    value: (term) => term[period],
    cell: (term) => (
      <>
        {whole(term[period])} <small>{percent(term[period] / list[period])}</small>
      </>
    ),
  });
  const columns: Column<RisingTerm>[] = [
    { name: 'Term', value: ({ term }) => term, cell: ({ term }) => <TermLink term={term} category={list.category} /> },
    counts('Recent', 'recent'),
    counts('Earlier', 'earlier'),
    { name: 'Lift', value: ({ lift }) => lift, cell: ({ lift }) => (lift === null ? 'new' : `${lift.toFixed(1)}×`) },
    { name: 'logP', value: ({ logP }) => logP, isOnlyInCsv: true },
  ];
  return <Table name="Rising terms" columns={columns} rows={list.terms} first={10} />;
}
