import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { TermAnswer, TermQuestion } from '../../formats/texts/answer';
import type { MayAbstain, Prediction } from '../../learn/predict/verdict';
import type { CategoryView, Listing, ModelView, Overview, Pulse, RejectedView } from '../views/data';

/** Where the views get their data from: the server, or the report itself. A failure has a message for the user. */
export interface Source {
  overview(): Promise<Overview>;
  category(name: string): Promise<CategoryView | null>;
  listings(term: string): Promise<Listing[]>;
  term(question: TermQuestion): Promise<TermAnswer>;
  model(): Promise<ModelView>;
  rejected(): Promise<RejectedView>;
  /** A report has no model to ask. */
  predict?(text: string): Promise<MayAbstain<Prediction>>;
}

/** The server cannot be asked for now. A notice says so, and the views keep what they have. */
export class Unreachable extends Error {}

export interface Connection {
  source: Source;
  /** Changes whenever the results may have. */
  version: string;
  /** On the live page, the last that the server has said of itself. */
  pulse?: Pulse;
  isCutOff?: boolean;
}

export const ConnectionContext = createContext<Connection>(undefined as never);

export interface Loaded<T> {
  data?: T;
  error?: string;
  /** The version of the results that it is of. */
  version?: string;
}

/** The last few answers, so that going back shows a view at once. */
const remembered = new Map<string, Loaded<unknown>>();
const MOST_REMEMBERED = 30;

/**
 * The data that `key` names. It is loaded again with each version of the results, unless it is `pinnedTo` something else,
 * and meanwhile the old data stays.
 */
export function useData<T>(key: unknown[], load: (source: Source) => Promise<T>, pinnedTo?: string): Loaded<T> {
  const { source, version } = useContext(ConnectionContext);
  const id = JSON.stringify(key);
  const [, setLoaded] = useState<Loaded<T>>();
  const [busy] = useState(() => new Set<string>());
  const known = (remembered.get(id) ?? {}) as Loaded<T>;
  const wanted = pinnedTo === undefined || known.data === undefined ? version : pinnedTo;
  const isCurrent = known.version === wanted || known.version === version;
  useEffect(() => {
    // One question at a time, so that a slow answer is not overtaken for ever.
    if (isCurrent || busy.has(id)) return;
    busy.add(id);
    const remember = (loaded: Loaded<T>): void => {
      busy.delete(id);
      remembered.delete(id);
      remembered.set(id, { ...loaded, version });
      if (remembered.size > MOST_REMEMBERED) remembered.delete([...remembered.keys()][0]);
      setLoaded(loaded);
    };
    load(source).then(
      (data) => remember({ data }),
      (error: Error) =>
        remember(
          error instanceof Unreachable && known.data !== undefined ? { data: known.data } : { error: error.message },
        ),
    );
  });
  return known;
}
