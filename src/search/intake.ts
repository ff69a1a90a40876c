import { recycleBlock } from '../formats/input/bytes/blocks';
import { parseChunk, transferablesOf } from '../formats/input/chunk';
import { FlatJson } from '../formats/input/json/flat';
import { blockOfFileReviews, joinBlocks, type TextBlock } from '../formats/texts/block';
import type { TextOffer } from '../formats/texts/offer';
import { allTexts, hashOfSource, rankOf, RANKS_PER_HALVING, type WantedTexts } from '../formats/texts/wanted';
import { total } from '../learn/indices';
import { stratumOf } from '../text/label-sets';
import type { TextKeeper } from './keeper';

/** Shares of the budget: what the sample may get, how much newer text outdates an offer, and how much waits for that. */
const SAMPLE_SHARE = 0.5;
const NEWEST_SHARE = 0.4;
const WAITING_SHARE = 0.45;
/** Even a small budget needs a few chunks to wait. */
const WAITING_BYTES = 3 << 20;

const bytesOf = ({ sizes }: TextOffer): number => total([...sizes.values()]);

/** The most that one category gets, when the small ones are taken whole and the rest share alike. */
function evenShareOf(room: number, sizes: number[]): number {
  let left = room;
  for (const [i, size] of sizes.sort((a, b) => a - b).entries()) {
    if (size > left / (sizes.length - i)) return left / (sizes.length - i);
    left -= size;
  }
  return Infinity;
}

/** A reader may have made the block when more was wanted. */
function sampleOf(block: TextBlock, { leastRanks }: WantedTexts): TextBlock {
  const { sources, sourceNumbers, categories, labels, positions } = block;
  const hashes = sources.map(hashOfSource);
  const least = categories.map((category) => leastRanks.get(stratumOf(category)) ?? 0);
  const rows = [...labels.keys()].filter(
    (row) => rankOf(hashes[sourceNumbers[row]], positions[row]) >= least[labels[row]],
  );
  return rows.length === labels.length ? block : joinBlocks([{ block, rows }]);
}

/**
 * Stands between the readers of files and a keeper, and tells them which texts are not worth copying. Copying all would
 * add a third to the time of a count.
 */
export class TextIntake {
  readonly wanted = allTexts();
  private readonly sizes = new Map<string, number>();
  /** In their order. */
  private readonly waiting: { offer: TextOffer; bytes: number }[] = [];
  private flat?: FlatJson;

  /** Where reviews can be taken back, any text may be needed after all, and so it never `narrows`. */
  constructor(
    private readonly keeper: TextKeeper,
    private readonly budgetBytes: number,
    private readonly narrows: boolean,
  ) {}

  add(offer: TextOffer): void {
    const { waiting } = this;
    if (!this.narrows) return this.keeper.add(offer.block);
    waiting.push({ offer, bytes: bytesOf(offer) });
    this.narrow(offer);
    const mostBytes = WAITING_SHARE * this.budgetBytes + WAITING_BYTES;
    while (this.isFirstOutdated || total(waiting.map(({ bytes }) => bytes)) > mostBytes) this.passOn();
  }

  finish(): void {
    while (this.waiting.length > 0) this.passOn();
  }

  /** Whether so many newer texts wait that the first offer is of use to the sample alone. */
  private get isFirstOutdated(): boolean {
    const [first, ...later] = this.waiting;
    const newer = later.filter(({ offer }) => offer.oldestTime >= first.offer.newestTime);
    return this.wanted.leastRanks.size > 0 && total(newer.map(({ bytes }) => bytes)) >= NEWEST_SHARE * this.budgetBytes;
  }

  private passOn(): void {
    const { isFirstOutdated } = this;
    const { block, deferred } = this.waiting.shift()!.offer;
    this.flat ??= new FlatJson();
    if (isFirstOutdated) this.keeper.add(sampleOf(block, this.wanted));
    else this.keeper.add(deferred ? blockOfFileReviews(parseChunk(deferred, this.flat).reviews) : block);
    if (deferred) transferablesOf(deferred).forEach(recycleBlock);
  }

  private narrow(offer: TextOffer): void {
    const { sizes, wanted, budgetBytes } = this;
    for (const [category, bytes] of offer.sizes) sizes.set(category, (sizes.get(category) ?? 0) + bytes);
    if (total([...sizes.values()]) <= budgetBytes) return;
    const share = evenShareOf(SAMPLE_SHARE * budgetBytes, [...sizes.values()]);
    for (const [category, bytes] of sizes) {
      if (bytes > share) wanted.leastRanks.set(category, Math.floor(RANKS_PER_HALVING * Math.log2(bytes / share)));
    }
    wanted.from = this.keeper.newestFrom;
  }
}
