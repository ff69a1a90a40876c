import { scaleLinear, scaleUtc } from 'd3-scale';
import type { VNode } from 'preact';
import { useKept } from './basics';
import { MARGIN, Measured, Plot } from './plot';

const HEIGHT = 240;
const PIXELS_PER_TICK = 90;
const MOST_DOTS = 60;
/** So many have a colour in explorer.css. */
const COLOURS = 6;

export interface Series {
  name: string;
  points: [x: number, y: number][];
}

interface Props {
  description: string;
  series: Series[];
  xTitle: string;
  yTitle: string;
  /** Of d3-format, such as `%`. */
  yFormat?: string;
  isOverTime?: boolean;
  startsAtZero?: boolean;
}

const extentOf = (values: number[]): [number, number] => [Math.min(...values), Math.max(...values)];

function Lines({
  description,
  series,
  xTitle,
  yTitle,
  yFormat,
  isOverTime,
  startsAtZero,
  width,
}: Props & { width: number }): VNode {
  const points = series.flatMap((each) => each.points);
  const across = [MARGIN.left, width - MARGIN.right];
  const xs = extentOf(points.map(([x]) => x));
  const linear = scaleLinear(xs, across);
  const y = scaleLinear(extentOf([...points.map((point) => point[1]), ...(startsAtZero ? [0] : [])]), [
    HEIGHT - MARGIN.bottom,
    MARGIN.top,
  ]).nice(5);
  const count = Math.max(2, Math.floor(width / PIXELS_PER_TICK) - 1);
  const time = scaleUtc(xs, across);
  const xTicks = isOverTime
    ? time.ticks(count).map((tick) => ({ at: time(tick), label: time.tickFormat()(tick) }))
    : linear.ticks(count).map((tick) => ({ at: linear(tick), label: linear.tickFormat(count)(tick) }));
  const yTicks = y.ticks(5).map((tick) => ({ at: y(tick), label: y.tickFormat(5, yFormat)(tick) }));
  return (
    <Plot
      {...{ description, width }}
      height={HEIGHT}
      x={{ title: xTitle, ticks: xTicks }}
      y={{ title: yTitle, ticks: yTicks }}
    >
      {series.map(({ name, points }, i) => (
        <g key={name} class={`series colour-${i % COLOURS}`}>
          <polyline
            points={points.map((point) => `${linear(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}`).join(' ')}
          />
          {points.length <= MOST_DOTS &&
            points.map((point, at) => <circle key={at} cx={linear(point[0])} cy={y(point[1])} r={3} />)}
        </g>
      ))}
    </Plot>
  );
}

/** Where there are several series, a legend turns each on and off. */
export function LineChart(props: Props): VNode {
  const [hidden, setHidden] = useKept<string[]>(props.description, []);
  const toggle = (name: string): void =>
    setHidden(hidden.includes(name) ? hidden.filter((other) => other !== name) : [...hidden, name]);
  const series = props.series.map((each) => (hidden.includes(each.name) ? { ...each, points: [] } : each));
  return (
    <>
      {series.some(({ points }) => points.length > 0) && (
        <Measured>{(width) => <Lines {...props} series={series} width={width} />}</Measured>
      )}
      {series.length > 1 && (
        <p class="legend">
          {series.map(({ name }, i) => (
            <label key={name} class={`colour-${i % COLOURS}`}>
              <input type="checkbox" checked={!hidden.includes(name)} onChange={() => toggle(name)} /> {name}
            </label>
          ))}
        </p>
      )}
    </>
  );
}
