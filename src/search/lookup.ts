import { setImmediate } from 'node:timers/promises';
import type { Snapshot } from '../formats/results';
import type { TermAnswer, TermQuestion } from '../formats/texts/answer';
import type { TextBlock } from '../formats/texts/block';
import type { StoredTexts, TextSettings } from '../formats/texts/file';
import { Finder } from './finder';
import { TermSearch, type Searched } from './search';
import { Signatures } from './signatures';

/** The kept texts at one moment. */
export interface TextsNow {
  contents: Searched[];
  complete: boolean;
  /** Whether some of them may have been taken back. They are then counted, and not shown. */
  mayBeStale?: boolean;
}

/** Whether one of the snapshot's lists has a term that is spelled so. */
export function isListedIn(snapshot: Snapshot | undefined, term: string): boolean {
  const { categories = [], trends } = snapshot ?? {};
  const lists = [...categories, ...(trends?.lists ?? [])].map(({ terms }) => terms);
  const avoided = categories.map((category) => category.avoided ?? []);
  return [...lists, ...avoided].some((terms) => terms.some((listed) => listed.term === term));
}

/** Answers many questions from kept texts, and lets other work go on between their blocks. */
export class TermLookup {
  private readonly finder: Finder;
  private readonly signatures = new WeakMap<TextBlock, Signatures>();

  constructor(
    private readonly settings: TextSettings,
    private readonly textsNow: () => TextsNow | Promise<TextsNow>,
  ) {
    this.finder = new Finder(settings.analysis);
  }

  static of({ analysis, stepMs, blocks, complete }: StoredTexts): TermLookup {
    return new TermLookup({ analysis, stepMs }, () => ({ contents: blocks.map((block) => ({ block })), complete }));
  }

  /** Does what the first question would otherwise wait for. */
  async prepare(contents: Searched[]): Promise<void> {
    for (const { block } of contents) {
      if (this.signatures.has(block)) continue;
      this.signatures.set(block, new Signatures(block, this.finder));
      await setImmediate();
    }
  }

  /** Throws InputError if the question has no word. */
  async answer(question: TermQuestion): Promise<TermAnswer> {
    const search = new TermSearch(question, this.settings, this.finder);
    const { contents, complete, mayBeStale } = await this.textsNow();
    for (const searched of contents) {
      search.add({ ...searched, signatures: this.signatures.get(searched.block) });
      await setImmediate();
    }
    const answer = search.answer(complete);
    return mayBeStale ? { ...answer, examples: [] } : answer;
  }
}
