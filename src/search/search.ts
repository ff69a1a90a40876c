import { crc32 } from '@node-rs/crc32';
import type { TermAnswer, TermQuestion } from '../formats/texts/answer';
import { newestTimeIn, RowReader, type TextBlock } from '../formats/texts/block';
import type { TextSettings } from '../formats/texts/file';
import { firstTimeOf, type Window } from '../formats/window';
import { answerOf, isAskedFor, type Example } from './answer';
import { Finder } from './finder';
import { patternsOf, type Pattern } from './patterns';
import type { Signatures } from './signatures';
import { newTally, sumOfTallies, type Tally, countIn } from './tally';
import { shortlistOf, type Candidate } from './variety';

export interface SearchSettings extends TextSettings {
  /** Only the reviews that are in it at the end count. */
  window?: Window;
}

/** What a search has found so far. It is plain data, so those of several threads can be merged. */
export interface Findings {
  newestTime: number;
  /** By the step of the window. Without one, all are under 0. */
  tallies: Map<number, Tally>;
  /** For each pattern. */
  examples: Example[][];
}

/** Some texts to search. */
export interface Searched {
  block: TextBlock;
  /** With this, only the rows that have a 1 count. */
  counts?: Uint8Array;
  signatures?: Signatures;
}

/** Counts a term in the blocks that it is given, in any order, and collects examples. */
export class TermSearch {
  readonly findings: Findings;
  private readonly patterns: Pattern[];

  /** Throws InputError if the question has no word. */
  constructor(
    private readonly question: TermQuestion,
    private readonly settings: SearchSettings,
    private readonly finder = new Finder(settings.analysis),
  ) {
    this.patterns = patternsOf(question.term, settings.analysis, question.isListed);
    this.findings = { newestTime: -Infinity, tallies: new Map(), examples: this.patterns.map(() => []) };
  }

  /** The window moves to this time, also if its review has been replaced since. */
  reach(time: number): void {
    const { findings, settings } = this;
    if (!settings.window || time <= findings.newestTime) return;
    findings.newestTime = time;
    const { firstTime } = this;
    for (const step of findings.tallies.keys()) if (step * settings.stepMs < firstTime) findings.tallies.delete(step);
  }

  add({ block, counts, signatures }: Searched): void {
    this.reach(newestTimeIn(block));
    const { firstTime, question, patterns } = this;
    const reader = new RowReader(block);
    const patternsIn = this.finder.matcherFor(patterns);
    const isShown = block.categories.map((category) => isAskedFor(question, category));
    const mayHaveAny = signatures?.testFor(patterns);
    const matches = patterns.map((): (Candidate & { row: number })[] => []);
    for (let row = 0; row < block.ends.length; row++) {
      const time = block.times[row];
      if (counts?.[row] === 0 || time < firstTime) continue;
      const category = block.categories[block.labels[row]];
      const texts = mayHaveAny?.(row) === false ? undefined : reader.textsOf(row);
      let found = 0;
      if (texts) for (const text of texts) found |= patternsIn(text);
      this.count(category, time, found);
      if (found === 0 || !isShown[block.labels[row]]) continue;
      const hash = texts!.reduce((before, text) => crc32(text, before), 0);
      const match = { row, category, time: Number.isNaN(time) ? -Infinity : time, hash };
      for (let i = 0; i < patterns.length; i++) if (found & (1 << i)) matches[i].push(match);
    }
    const withReview = ({ row, ...match }: Candidate & { row: number }): Example => ({
      ...match,
      review: reader.reviewOf(row),
    });
    this.addExamples(matches.map((own) => shortlistOf(own, question.limit).map(withReview)));
  }

  merge({ newestTime, tallies, examples }: Findings): void {
    const own = this.findings.tallies;
    this.reach(newestTime);
    for (const [step, tally] of tallies) {
      if (step * this.settings.stepMs >= this.firstTime) {
        own.set(step, sumOfTallies([tally, own.get(step) ?? newTally()]));
      }
    }
    this.addExamples(examples);
  }

  answer(complete: boolean): TermAnswer {
    const { patterns, findings } = this;
    const tally = sumOfTallies(findings.tallies.values());
    const examples = findings.examples.map((own) => this.inWindow(own));
    return answerOf(this.question, this.settings, { patterns, tally, examples, complete });
  }

  private get firstTime(): number {
    return firstTimeOf(this.settings.window, this.findings.newestTime);
  }

  private count(category: string, time: number, found: number): void {
    const { tallies } = this.findings;
    const step = Math.floor(time / this.settings.stepMs);
    const key = this.settings.window ? step : 0;
    if (!tallies.has(key)) tallies.set(key, newTally());
    countIn(tallies.get(key)!, category, step, found);
  }

  private inWindow(examples: Example[]): Example[] {
    const { firstTime } = this;
    return examples.filter(({ time }) => time >= firstTime);
  }

  private addExamples(more: Example[][]): void {
    const { examples } = this.findings;
    more.forEach((own, i) => {
      if (own.length > 0) examples[i] = shortlistOf(this.inWindow([...examples[i], ...own]), this.question.limit);
    });
  }
}
