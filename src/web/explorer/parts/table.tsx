import type { ComponentChildren, VNode } from 'preact';
import { CSV_START, CSV_TYPE, csvLines } from '../../../formats/output/csv';
import { byName, folded, whole } from '../format';
import { useKept } from './basics';

const MORE_ROWS = 200;
/** A longer table gets a box to filter it with. */
const FILTERED_FROM = 30;

type Value = string | number | null | undefined;

export interface Column<Row> {
  name: string;
  /** What it is sorted by, and what the CSV has. */
  value(row: Row): Value;
  /** By default the value, and a number as a whole one. */
  cell?(row: Row): ComponentChildren;
  /** A long text. On a narrow screen, such a table's rows become blocks. */
  isProse?: boolean;
  isOnlyInCsv?: boolean;
}

export interface TableProps<Row> {
  /** Names it for a screen reader, and names its file. */
  name: string;
  /** The first names the row. */
  columns: Column<Row>[];
  rows: Row[];
  /** By default the first column's value. */
  keyOf?(row: Row): string;
  /** How many rows are shown at first. */
  first?: number;
}

export function DownloadButton({ name, rows }: { name: string; rows(): Value[][] }): VNode {
  const download = (): void => {
    const href = URL.createObjectURL(new Blob([CSV_START, csvLines(rows())], { type: CSV_TYPE }));
    const file = `${name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-')}.csv`;
    Object.assign(document.createElement('a'), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  return (
    <button onClick={download} aria-label={`Download CSV: ${name}`}>
      Download CSV
    </button>
  );
}

/** It scrolls sideways by itself, also by the keyboard, so that the page never has to. */
export const Scroller = ({ name, children }: { name: string; children: ComponentChildren }): VNode => (
  <div class="scroller" tabIndex={0} role="group" aria-label={name}>
    {children}
  </div>
);

function compare(a: Value, b: Value): number {
  return typeof a === 'string' || typeof b === 'string'
    ? byName(String(a ?? ''), String(b ?? ''))
    : (a ?? Infinity) - (b ?? Infinity) || 0;
}

function contentOf<Row>({ value, cell }: Column<Row>, row: Row): ComponentChildren {
  if (cell) return cell(row);
  const plain = value(row);
  return typeof plain === 'number' ? whole(plain) : <bdi>{plain}</bdi>;
}

/** It can be sorted, filtered and downloaded. */
export function Table<Row>({ name, columns, rows, keyOf, first = 15 }: TableProps<Row>): VNode {
  const [limit, setLimit] = useKept(`${name} limit`, first);
  const [filter, setFilter] = useKept(`${name} filter`, '');
  const [order, setOrder] = useKept<{ by: string; sign: number } | undefined>(`${name} order`, undefined);
  const shownColumns = columns.filter(({ isOnlyInCsv }) => !isOnlyInCsv);
  const isNumeric = ({ value }: Column<Row>): boolean => rows.some((row) => typeof value(row) === 'number');
  const numeric = new Set(shownColumns.filter(isNumeric));
  const classOf = (column: Column<Row>): string | undefined =>
    numeric.has(column) ? 'number' : column.isProse ? 'prose' : undefined;

  const wanted = folded(filter.trim());
  const matches = (row: Row): boolean =>
    shownColumns.some((column) => !numeric.has(column) && folded(String(column.value(row) ?? '')).includes(wanted));
  const chosen = wanted ? rows.filter(matches) : [...rows];
  const sorted = columns.find((column) => column.name === order?.by);
  if (sorted) chosen.sort((a, b) => order!.sign * compare(sorted.value(a), sorted.value(b)));
  const sortBy = (column: Column<Row>): void =>
    setOrder({ by: column.name, sign: column === sorted ? -order!.sign : numeric.has(column) ? -1 : 1 });
  const [naming, ...others] = shownColumns;

  return (
    <div class="table">
      {(filter || (rows.length >= FILTERED_FROM && numeric.size < shownColumns.length)) && (
        <input
          type="search"
          placeholder="Filter"
          aria-label={`Filter: ${name}`}
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      )}
      <Scroller name={name}>
        <table class={columns.some(({ isProse }) => isProse) ? 'has-prose' : undefined}>
          <thead>
            <tr>
              {shownColumns.map((column) => (
                <th
                  key={column.name}
                  scope="col"
                  class={classOf(column)}
                  aria-sort={column === sorted ? (order!.sign > 0 ? 'ascending' : 'descending') : undefined}
                >
                  <button onClick={() => sortBy(column)}>{column.name}</button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {chosen.slice(0, limit).map((row) => (
              <tr key={keyOf?.(row) ?? naming.value(row)}>
                <th scope="row" class={classOf(naming)}>
                  {contentOf(naming, row)}
                </th>
                {others.map((column) => (
                  <td key={column.name} class={classOf(column)} data-name={column.name}>
                    {contentOf(column, row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      <p class="tools">
        {chosen.length > limit && <span>{`${whole(limit)} of ${whole(chosen.length)}`}</span>}
        {chosen.length === 0 && <span>Nothing matches.</span>}
        {chosen.length > first && (
          <button onClick={() => setLimit(chosen.length > limit ? 2 * limit + MORE_ROWS : first)}>
            {chosen.length > limit ? 'Show more' : 'Show fewer'}
          </button>
        )}
        <DownloadButton
          name={name}
          rows={() => [
            columns.map((column) => column.name),
            ...chosen.map((row) => columns.map(({ value }) => value(row))),
          ]}
        />
      </p>
    </div>
  );
}
