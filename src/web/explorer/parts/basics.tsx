import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ShownReview } from '../../../formats/texts/answer';
import { moment } from '../format';
import { addressOf, scrollOfEntry } from '../routes';
import type { Loaded } from '../source';

let isFirstView = true;

/** The frame of each view. A screen reader and the keyboard begin at its title. */
export function View({ title, kind, children }: { title: string; kind?: string; children: ComponentChildren }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    document.title = `${title} · chistream`;
    if (!isFirstView) heading.current!.focus({ preventScroll: true });
    isFirstView = false;
    scrollTo(0, scrollOfEntry() ?? 0);
    // The charts are drawn once their width is known, and make the page longer.
    if (scrollOfEntry()) requestAnimationFrame(() => scrollTo(0, scrollOfEntry() ?? 0));
  }, []);
  return (
    <>
      {kind && <p class="kind">{kind}</p>}
      <h1 ref={heading} tabIndex={-1}>
        <bdi>{title}</bdi>
      </h1>
      {children}
    </>
  );
}

export function Card({
  title,
  note,
  children,
}: {
  title: string;
  note?: ComponentChildren;
  children?: ComponentChildren;
}): VNode {
  return (
    <article>
      <h2>{title}</h2>
      {note && <p class="note">{note}</p>}
      {children}
    </article>
  );
}

/** Side by side, as far as there is room. */
export const Columns = ({ children }: { children: ComponentChildren }): VNode => <div class="columns">{children}</div>;

/** Headline figures by their labels. One without a value is left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }): VNode {
  const given = Object.entries(of).filter(([, value]) => value !== undefined && value !== false);
  return (
    <dl class="facts">
      {given.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Loading<T>({
  of: { data, error },
  children,
}: {
  of: Loaded<T>;
  children(data: T): ComponentChildren;
}): VNode {
  if (data !== undefined) return <>{children(data)}</>;
  return error ? (
    <p class="note">{error}</p>
  ) : (
    <p class="note" role="status" aria-busy="true">
      Loading
    </p>
  );
}

/** A long name may break after an underscore. */
export const CategoryLink = ({ name }: { name: string }): VNode => (
  <a href={addressOf('category', name)}>
    <bdi>{name.split(/(?<=_)/).flatMap((part, i) => (i > 0 ? [<wbr key={i} />, part] : part))}</bdi>
  </a>
);

export const TermLink = ({ term, category }: { term: string; category?: string | null }): VNode => (
  <a href={addressOf('term', term, category ?? undefined)}>
    <bdi>{term}</bdi>
  </a>
);

export const TermLinks = ({ terms, category }: { terms: string[]; category?: string | null }): VNode => (
  <span class="terms">{terms.flatMap((term) => [<TermLink key={term} term={term} category={category} />, ' '])}</span>
);

/** A figure with a bar behind it, whose length is `share` of the cell. */
export const Bar = ({ share, children }: { share: number; children: ComponentChildren }): VNode => (
  <span class="bar" style={{ '--share': Math.max(0, Math.min(1, share || 0)) }}>
    {children}
  </span>
);

/** Where a record was read, and what names it. */
export function placeOf({ time, id, file, line, partition, offset }: ShownReview): string {
  const place = file === undefined ? `partition ${partition}, offset ${offset}` : `${file}, line ${line}`;
  return [time !== undefined && moment(time), place, id !== undefined && `id ${id}`].filter(Boolean).join(' · ');
}

const kept = new Map<string, unknown>();

/** State that the user finds again when they come back to this address. */
export function useKept<T>(name: string, initial: T): [T, (value: T) => void] {
  const [key] = useState(`${location.hash} ${name}`);
  const [value, setValue] = useState(() => (kept.has(key) ? (kept.get(key) as T) : initial));
  return [
    value,
    (next) => {
      kept.set(key, next);
      setValue(() => next);
    },
  ];
}
