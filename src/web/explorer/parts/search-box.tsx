import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Overview } from '../../views/data';
import { byName, folded } from '../format';
import { addressOf } from '../routes';

const MOST_OF_A_KIND = 6;

interface Choice {
  kind: 'category' | 'term';
  name: string;
  folded: string;
}

function choicesIn(overview: Overview | undefined): Choice[][] {
  const { categories = [], trends } = overview ?? {};
  const terms = [
    ...(trends?.lists ?? []).flatMap((list) => list.terms.map(({ term }) => term)),
    ...categories.flatMap(({ typical }) => typical),
  ];
  const choices = (kind: Choice['kind'], names: string[]): Choice[] =>
    [...new Set(names)].map((name) => ({ kind, name, folded: folded(name) }));
  return [
    choices(
      'category',
      categories.map(({ name }) => name),
    ),
    choices('term', terms),
  ];
}

/** What has just that name comes first, then the words as they were typed, and then all that has them in its name. */
function suggestionsFor(typed: string, known: Choice[][]): Choice[] {
  const wanted = folded(typed);
  const byNearness = (a: Choice, b: Choice): number =>
    a.folded.indexOf(wanted) - b.folded.indexOf(wanted) || a.name.length - b.name.length || byName(a.name, b.name);
  const found = known.flatMap((choices) =>
    choices
      .filter((choice) => choice.folded.includes(wanted))
      .sort(byNearness)
      .slice(0, MOST_OF_A_KIND),
  );
  const exact = found.filter((choice) => choice.folded === wanted);
  const asTyped: Choice[] = exact.some(({ kind }) => kind === 'term')
    ? []
    : [{ kind: 'term', name: typed, folded: wanted }];
  return [...exact, ...asTyped, ...found.filter((choice) => !exact.includes(choice))];
}

/** A combobox, as WAI-ARIA's authoring practices describe it. */
export function SearchBox({ overview }: { overview?: Overview }): VNode {
  const [typed, setTyped] = useState('');
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const isTyping = typed.trim() !== '';
  const known = useMemo(() => (isTyping ? choicesIn(overview) : []), [overview, isTyping]);
  const choices = isOpen && isTyping ? suggestionsFor(typed.trim(), known) : [];
  const open = ({ kind, name }: Choice): void => {
    setTyped('');
    location.hash = addressOf(kind, name);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Escape') setOpen(false);
    if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
    event.preventDefault();
    setOpen(true);
    setActive((active + (event.key === 'ArrowDown' ? 1 : choices.length - 1)) % choices.length || 0);
  };
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    if (isTyping) open(choices[active] ?? suggestionsFor(typed.trim(), known)[0]);
  };
  const onInput = (text: string): void => {
    setTyped(text);
    setOpen(true);
    setActive(0);
  };
  return (
    <form class="search" aria-label="Search" onSubmit={onSubmit}>
      <input
        type="text"
        role="combobox"
        placeholder="Search for a category or a term"
        aria-label="Search for a category or a term"
        aria-autocomplete="list"
        aria-expanded={choices.length > 0}
        aria-controls="choices"
        aria-activedescendant={choices[active] && `choice-${active}`}
        autocomplete="off"
        value={typed}
        onInput={(event) => onInput(event.currentTarget.value)}
        onKeyDown={onKeyDown}
        onBlur={() => setOpen(false)}
      />
      {/* A press must not take the focus, which would close the list before the click. */}
      <ul
        id="choices"
        role="listbox"
        aria-label="Matches"
        hidden={choices.length === 0}
        onMouseDown={(event) => event.preventDefault()}
      >
        {choices.map((choice, i) => (
          <li key={i} id={`choice-${i}`} role="option" aria-selected={i === active} onClick={() => open(choice)}>
            <bdi>{choice.name}</bdi> <small>{choice.kind}</small>
          </li>
        ))}
      </ul>
    </form>
  );
}
