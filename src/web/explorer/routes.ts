import { useEffect, useState } from 'preact/hooks';

/** `#/VIEW/NAME?category=CATEGORY` */
export interface Route {
  view: string;
  name: string;
  category?: string;
}

export function addressOf(view: string, name?: string | number, category?: string): string {
  const encoded = (text: string): string => encodeURIComponent(text.toWellFormed());
  const path = name === undefined ? view : `${view}/${encoded(String(name))}`;
  return `#/${path}${category === undefined ? '' : `?category=${encoded(category)}`}`;
}

/** An address that was typed may have a lone percent sign. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function routeOf(hash: string): Route {
  const [, view, name = '', category] = /^#?\/?([^/]*)\/?(.*?)(?:\?category=(.*))?$/s.exec(hash)!;
  return { view, name: decoded(name), category: category && decoded(category) };
}

/** By the number that each entry of the history is given, how far it was scrolled. */
const scrolled = new Map<number, number>();
let entry = 0;

function enter(): void {
  scrolled.set(entry, scrollY);
  if (typeof history.state !== 'number') history.replaceState(Math.random(), '');
  entry = history.state as number;
}

/** Where the page was when the user left this entry of the history, if they have been here. */
export const scrollOfEntry = (): number | undefined => scrolled.get(entry);

export function useRoute(): Route {
  const [route, setRoute] = useState(() => routeOf(location.hash));
  useEffect(() => {
    // The browser would scroll before the view is there.
    history.scrollRestoration = 'manual';
    const follow = (): void => {
      enter();
      setRoute(routeOf(location.hash));
    };
    follow();
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
