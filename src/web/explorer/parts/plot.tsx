import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

export const MARGIN = { top: 24, right: 22, bottom: 42, left: 52 };

export interface Axis {
  title: string;
  /** Each at its place in pixels. */
  ticks: { at: number; label: string }[];
}

/** Gives its child the width that it has. A drawing is made for that, so that its text keeps its size. */
export function Measured({ children }: { children(width: number): ComponentChildren }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => setWidth(box.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(() => requestAnimationFrame(measure));
    observer.observe(box.current!);
    measure();
    return () => observer.disconnect();
  }, []);
  return <div ref={box}>{width > 0 && children(width)}</div>;
}

interface PlotProps {
  description: string;
  width: number;
  height: number;
  x: Axis;
  y: Axis;
  children: ComponentChildren;
}

/** Axes and a grid. It is SVG in the page's own colours, so it follows dark mode and prints. */
export function Plot({ description, width, height, x, y, children }: PlotProps): VNode {
  const bottom = height - MARGIN.bottom;
  const right = width - MARGIN.right;
  return (
    <svg class="plot" viewBox={`0 0 ${width} ${height}`} role="group" aria-label={description}>
      <g class="axis">
        {y.ticks.map(({ at, label }) => (
          <g key={label}>
            <line x1={MARGIN.left} x2={right} y1={at} y2={at} />
            <text x={MARGIN.left - 6} y={at + 4} text-anchor="end">
              {label}
            </text>
          </g>
        ))}
        {x.ticks.map(({ at, label }) => (
          <g key={at}>
            <line x1={at} x2={at} y1={bottom} y2={bottom + 5} />
            <text x={at} y={bottom + 18} text-anchor="middle">
              {label}
            </text>
          </g>
        ))}
        <text x={0} y={12}>
          {y.title}
        </text>
        <text x={right} y={height - 5} text-anchor="end">
          {x.title}
        </text>
      </g>
      {children}
    </svg>
  );
}
