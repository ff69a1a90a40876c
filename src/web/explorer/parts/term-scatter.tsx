import { scaleLog } from 'd3-scale';
import type { VNode } from 'preact';
import type { CategoryTerms, TermRow } from '../../views/data';
import { isTypical } from '../../views/joins';
import { percent } from '../format';
import { addressOf } from '../routes';
import { MARGIN, Measured, Plot, type Axis } from './plot';

const MOST_TERMS = 60;
const LETTER_WIDTH = 7;
const LINE_HEIGHT = 14;
const LONGEST_LABEL = 20;

interface Box {
  left: number;
  top: number;
  width: number;
}

const overlap = (a: Box, b: Box): boolean =>
  a.left < b.left + b.width && b.left < a.left + a.width && Math.abs(a.top - b.top) < LINE_HEIGHT;

/** A place beside the point that no label has yet. */
function freeBox(label: string, x: number, y: number, taken: Box[], right: number): Box | undefined {
  // Letters of Chinese and the like are twice as wide.
  const width = LETTER_WIDTH * (label.length + (label.match(/[\u1100-\uffff]/g)?.length ?? 0));
  const corners = [
    [x + 5, y - LINE_HEIGHT / 2],
    [x - 5 - width, y - LINE_HEIGHT / 2],
    [x - width / 2, y - LINE_HEIGHT - 3],
    [x - width / 2, y + 3],
  ];
  return corners
    .map(([left, top]) => ({ left, top, width }))
    .find((box) => box.left >= MARGIN.left && box.left + width <= right && !taken.some((other) => overlap(box, other)));
}

function Scatter({ category, width }: { category: CategoryTerms; width: number }): VNode {
  const { name, documents, others } = category;
  const height = Math.min(440, Math.max(320, 0.6 * width));
  const typical = category.terms.filter((row) => isTypical(category, row)).slice(0, MOST_TERMS);
  // A term that no review has stands where half of one would.
  const sharesOf = ([, , inWith, outWith]: TermRow): number[] => [
    (outWith || 0.5) / others,
    (inWith || 0.5) / documents,
  ];
  const rows = [...typical.slice(0, 10), ...category.avoided, ...typical.slice(10)];
  const [x, y] = [
    [MARGIN.left, width - MARGIN.right],
    [height - MARGIN.bottom, MARGIN.top],
  ].map((pixels, axis) => {
    const shares = rows.map((row) => sharesOf(row)[axis]);
    return scaleLog([Math.min(...shares) / 1.5, Math.min(1, 1.5 * Math.max(...shares))], pixels);
  });
  const axisOf = (title: string, scale: typeof x): Axis => {
    const all = scale.ticks();
    const powers = all.filter((tick) => /^1e/.test(tick.toExponential()));
    const ticks = powers.length > 1 ? powers : all.filter((tick) => /^[125]e/.test(tick.toExponential()));
    return { title, ticks: ticks.map((tick) => ({ at: scale(tick), label: percent(tick).replace('.0%', '%') })) };
  };
  const from = Math.max(x.domain()[0], y.domain()[0]);
  const to = Math.min(x.domain()[1], y.domain()[1]);
  const taken: Box[] = [];
  const marks = rows.flatMap((row) => {
    const [term] = row;
    const [elsewhere, here] = sharesOf(row);
    const label = [...term].length > LONGEST_LABEL ? `${[...term].slice(0, LONGEST_LABEL).join('')}…` : term;
    const dot = { left: x(elsewhere) - 3, top: y(here) - LINE_HEIGHT / 2, width: 6 };
    const box = taken.some((other) => overlap(dot, other))
      ? undefined
      : freeBox(label, x(elsewhere), y(here), taken, width);
    // A term that would cover a better one is left to the tables.
    if (!box) return [];
    taken.push(dot, box);
    // The tables have the same links for the keyboard.
    return (
      <a
        key={term}
        href={addressOf('term', term, name)}
        tabindex={-1}
        aria-label={term}
        class={`point colour-${isTypical(category, row) ? 0 : 1}`}
      >
        <title>{term}</title>
        <circle cx={x(elsewhere)} cy={y(here)} r={3} />
        <text x={box.left} y={box.top + LINE_HEIGHT - 3}>
          {label}
        </text>
      </a>
    );
  });
  return (
    <Plot
      description="The share of reviews with each term, here and elsewhere"
      {...{ width, height }}
      x={axisOf('of the other reviews', x)}
      y={axisOf('of its own reviews', y)}
    >
      {from < to && <line class="even" x1={x(from)} y1={y(from)} x2={x(to)} y2={y(to)} />}
      {marks}
    </Plot>
  );
}

/** After Kessler, "Scattertext: a Browser-Based Tool for Visualizing how Corpora Differ", 2017. */
export const TermScatter = ({ category }: { category: CategoryTerms }): VNode => (
  <Measured>{(width) => <Scatter category={category} width={width} />}</Measured>
);
