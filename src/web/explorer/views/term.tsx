import type { VNode } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { TermAnswer, TermExample, TermStep } from '../../../formats/texts/answer';
import { excerptOf, piecesOf } from '../../../formats/texts/excerpt';
import { LIMITS } from '../../../limits';
import type { Listing, Overview } from '../../views/data';
import { counted, moment, percent, whole } from '../format';
import { Bar, Card, CategoryLink, Columns, Facts, Loading, placeOf, TermLinks, useKept, View } from '../parts/basics';
import { LineChart } from '../parts/line-chart';
import { DownloadButton, Table, type Column } from '../parts/table';
import { addressOf } from '../routes';
import { ConnectionContext, useData } from '../source';

const FIRST_EXAMPLES = 10;
const FEW_REVIEWS = 30;
const AROUND = 240;
const MOST_POINTS = 120;
const SUGGESTED_TERMS = 40;

const LISTINGS: Column<Listing>[] = [
  {
    name: 'Category',
    value: ({ category }) => category,
    cell: ({ category }) => (category === null ? 'All reviews' : <CategoryLink name={category} />),
  },
  { name: 'List', value: ({ list }) => list },
  { name: 'Rank', value: ({ rank }) => rank },
  {
    name: 'Reviews',
    value: ({ count }) => count,
    cell: ({ count, reviews }) => (
      <>
        {whole(count)} <small>{percent(count / reviews)}</small>
      </>
    ),
  },
];

function ByCategory({ answer: { categories, searched }, term }: { answer: TermAnswer; term: string }): VNode {
  // One match in a tiny category is a large share, and says little.
  const weightOf = (name: string): number => categories[name] / (searched[name] + FEW_REVIEWS);
  const rows = Object.entries(categories)
    .map(([name, count]) => ({ name, count, share: count / searched[name] }))
    .sort((a, b) => weightOf(b.name) - weightOf(a.name));
  const most = Math.max(...rows.map(({ share }) => share));
  const columns: Column<(typeof rows)[number]>[] = [
    { name: 'Category', value: ({ name }) => name, cell: ({ name }) => <CategoryLink name={name} /> },
    {
      name: 'Share',
      value: ({ share }) => share,
      cell: ({ share }) => <Bar share={share / most}>{percent(share)}</Bar>,
    },
    {
      name: 'Reviews',
      value: ({ count }) => count,
      cell: ({ name, count }) => (
        <a href={addressOf('term', term, name)} title="Show these">
          {whole(count)}
        </a>
      ),
    },
    { name: 'Searched', value: ({ name }) => searched[name] },
  ];
  return (
    <Card title="Where" note={rows.length === 0 && 'These reviews have no categories. See --category-field.'}>
      {rows.length > 0 && <Table name="Term by category" columns={columns} rows={rows} first={8} />}
    </Card>
  );
}

/** Neighbouring steps are added up, so that the points are few. */
function periodsOf({ steps, stepMs }: TermAnswer): TermStep[] {
  const periodMs = stepMs * Math.ceil((steps.at(-1)!.from + stepMs - steps[0].from) / stepMs / MOST_POINTS);
  const periods = new Map<number, TermStep>();
  for (const { from: time, count, reviews } of steps) {
    const from = time - ((time - steps[0].from) % periodMs);
    const sums = periods.get(from) ?? { count: 0, reviews: 0 };
    periods.set(from, { from, count: sums.count + count, reviews: sums.reviews + reviews });
  }
  return [...periods.values()];
}

function OverTime({ answer }: { answer: TermAnswer }): VNode {
  const first = answer.steps.find(({ count }) => count > 0);
  if (!first) {
    return (
      <Card
        title="Since when"
        note="These reviews have no times. Name their field with --time-field, beside --trend or --window."
      />
    );
  }
  const points = periodsOf(answer).map(({ from, count, reviews }): [number, number] => [from, count / reviews]);
  return (
    <Card
      title="Since when"
      note={`First seen ${moment(first.from)}${answer.complete ? '' : ', among the searched reviews'}.`}
    >
      {points.length > 1 && (
        <LineChart
          description="The share of reviews with the term over time"
          series={[{ name: 'share', points }]}
          xTitle="UTC"
          yTitle="share of the reviews"
          yFormat="%"
          isOverTime
          startsAtZero
        />
      )}
      <p class="tools">
        <DownloadButton
          name="Term over time"
          rows={() => [
            ['From', 'Reviews', 'Searched'],
            ...answer.steps.map(({ from, count, reviews }) => [new Date(from).toJSON(), count, reviews]),
          ]}
        />
      </p>
    </Card>
  );
}

function Example({ example }: { example: TermExample }): VNode {
  const [isWhole, setWhole] = useState(false);
  const excerpt = excerptOf(example, AROUND);
  const labels = example.labels ?? (example.category === null ? [] : [example.category]);
  return (
    <li>
      <p dir="auto" class={isWhole ? 'text whole' : 'text'}>
        {piecesOf(isWhole ? example : excerpt).map((piece, i) => (i % 2 ? <mark key={i}>{piece}</mark> : piece))}
      </p>
      <p class="note">
        {labels.flatMap((name) => [<CategoryLink key={name} name={name} />, ' · '])}
        <bdi>{placeOf(example)}</bdi>{' '}
        {(excerpt.text !== example.text || example.text.includes('\n')) && (
          <button onClick={() => setWhole(!isWhole)}>{isWhole ? 'Show less' : 'Show all'}</button>
        )}
      </p>
    </li>
  );
}

function Examples({ examples, term, category }: { examples: TermExample[]; term: string; category?: string }): VNode {
  const [limit, setLimit] = useKept('examples', FIRST_EXAMPLES);
  const scope = category !== undefined && (
    <>
      Only from <CategoryLink name={category} />. <a href={addressOf('term', term)}>Show those of all categories.</a>
    </>
  );
  const rows = (): string[][] => [
    ['Text', 'Category', 'Place'],
    ...examples.map((each) => [each.text, each.labels?.join('|') ?? each.category ?? '', placeOf(each)]),
  ];
  return (
    <Card title="Who wrote it" note={scope}>
      {examples.length === 0 && <p class="note">There is no example to show.</p>}
      <ul class="examples">
        {examples.slice(0, limit).map((example) => (
          <Example key={placeOf(example)} example={example} />
        ))}
      </ul>
      <p class="tools">
        {examples.length > limit && <button onClick={() => setLimit(Infinity)}>Show more</button>}
        {examples.length > 0 && <DownloadButton name="Examples" rows={rows} />}
      </p>
    </Card>
  );
}

export function TermView({ term, category }: { term: string; category?: string }): VNode {
  const { version, pulse } = useContext(ConnectionContext);
  // A search takes the server's time, and would change the texts that are being read. So it is repeated only on request.
  const [searchedAt, setSearchedAt] = useState(version);
  const found = useData(
    ['term', term, category],
    (source) => source.term({ term, category, limit: LIMITS.examples / 2 }),
    searchedAt,
  );
  const spelled = found.data?.term ?? term;
  const listings = useData(['listings', spelled], (source) => source.listings(spelled));
  const partial = pulse
    ? 'Not all reviews were searched. A larger --keep-texts keeps more.'
    : 'A report holds only some of the texts. "chistream serve" on its folder searches all that were kept.';
  return (
    <View title={term} kind="Term">
      <Loading of={found}>
        {(answer) => (
          <>
            <Facts
              of={{
                'Reviews with it': whole(answer.count),
                'Share': percent(answer.count / (answer.reviews || 1)),
                'Searched': whole(answer.reviews),
                'Read as': answer.term !== term && <bdi>{answer.term}</bdi>,
              }}
            />
            <p class="note">
              {answer.complete ? `All ${counted(answer.reviews, 'review')} were searched.` : partial}{' '}
              {found.version !== version && (
                <button onClick={() => setSearchedAt(version)}>Search the newer texts</button>
              )}
            </p>
            {answer.count > 0 && (
              <Columns>
                <ByCategory answer={answer} term={term} />
                <OverTime answer={answer} />
              </Columns>
            )}
          </>
        )}
      </Loading>
      {listings.data && (
        <Card
          title="In the lists"
          note={
            listings.data.length > 0
              ? 'These counts are exact. For a rising term they are of the recent reviews.'
              : 'No list has it. A larger --top makes the lists longer.'
          }
        >
          {listings.data.length > 0 && (
            <Table
              name="Lists with the term"
              columns={LISTINGS}
              rows={listings.data}
              keyOf={({ category, list }) => `${list} ${category}`}
              first={8}
            />
          )}
        </Card>
      )}
      {found.data && found.data.count > 0 && (
        <Examples examples={found.data.examples} term={term} category={category} />
      )}
    </View>
  );
}

/** Where no term is named yet. */
export function TermsView({ overview: { trends, categories } }: { overview: Overview }): VNode {
  const rising = trends?.lists.flatMap(({ terms }) => terms.slice(0, 10).map(({ term }) => term)) ?? [];
  const terms = [...new Set([...rising, ...categories.flatMap(({ typical }) => typical.slice(0, 2))])].slice(
    0,
    SUGGESTED_TERMS,
  );
  return (
    <View title="Term">
      <Card
        title="Any term or phrase"
        note="Type it into the search box to see where and since when it occurs, and who wrote it."
      >
        <TermLinks terms={terms} />
      </Card>
    </View>
  );
}
