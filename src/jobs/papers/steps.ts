import type { Review } from '../../formats/review';
import type { ExampleBatch } from '../../learn/examples/batch';
import { sayOnStderr } from '../../ops/say';
import { exampleMaker } from '../../learn/examples/maker';
import type { Analysis } from '../../text/analysis';

const PROGRESS_MS = 2000;

/** Analyses the fields of each paper as one text. */
export function paperAnalyser(analysis: Analysis): (papers: Review[]) => ExampleBatch {
  return exampleMaker({ analysis, split: { seed: 0, shares: [100, 0, 0] }, joinFields: true });
}

/** Returns a function that says how far a step has come, now and then. */
export function progressOf(step: string, total: number): (done: number) => void {
  let saidAt = performance.now();
  return (done) => {
    if (performance.now() - saidAt < PROGRESS_MS) return;
    saidAt = performance.now();
    sayOnStderr(`${step}: ${done} of ${total}`);
  };
}
