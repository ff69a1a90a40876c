import type { Dispute, Disputes } from '../../formats/assessment';
import { RowReader, type TextBlock, type Written } from '../../formats/texts/block';
import { exampleHashes } from '../../learn/examples/hashes';
import { exampleMaker, type ExampleSettings } from '../../learn/examples/maker';
import { prioritiesOf } from '../../learn/examples/priorities';
import { range, total } from '../../learn/indices';
import { Lowest } from '../../learn/labelling/lowest';
import { disputes, type Examined } from '../../learn/predict/assessment';
import type { Verdict } from '../../learn/predict/verdict';
import { shownOf } from '../../search/answer';

const LISTED = 50;
const SHOWN_CHARACTERS = 2000;
/** Of more kept texts than this, some are passed over. */
const MOST_READ_BYTES = 48 << 20;

/** Collects the records whose labels a model disputes most. */
export class DisputeList {
  private examined = 0;
  private readonly surest = new Lowest<{ rank: number; key: string; dispute: Dispute }>(LISTED);

  /** `reviewOf` is asked only for a record that may be listed. */
  add(label: string, verdict: Verdict | undefined, reviewOf: () => Written<string>): void {
    this.examined++;
    if (!verdict || !disputes(verdict, label) || !this.surest.wants(-verdict.confidence)) return;
    const { category: predicted, confidence } = verdict;
    const shown = shownOf(reviewOf());
    const text =
      shown.text.length > SHOWN_CHARACTERS ? `${shown.text.slice(0, SHOWN_CHARACTERS).toWellFormed()}…` : shown.text;
    this.surest.add({ rank: -confidence, key: text + label, dispute: { ...shown, text, predicted, confidence } });
  }

  /** Adds those of the kept texts that the training has held out and scored. It knows them by their priorities. */
  addKept(blocks: TextBlock[], examined: Examined, settings: ExampleSettings): void {
    const makeExamples = exampleMaker(settings);
    const stride = Math.ceil(total(blocks.map(({ bytes }) => bytes.length)) / MOST_READ_BYTES);
    for (const block of blocks) {
      const reader = new RowReader(block);
      const rows = [...range(block.ends.length)].filter((row) => row % stride === 0);
      const reviews = rows.map((row) => ({
        category: block.categories[block.labels[row]],
        texts: reader.textsOf(row),
      }));
      prioritiesOf(exampleHashes(makeExamples(reviews)), settings.split.seed).forEach((priority, i) => {
        if (examined.has(priority)) {
          this.add(reviews[i].category, examined.get(priority), () => reader.reviewOf(rows[i]));
        }
      });
    }
  }

  result(): Disputes {
    return { examined: this.examined, found: this.surest.sorted().map(({ dispute }) => dispute) };
  }
}
