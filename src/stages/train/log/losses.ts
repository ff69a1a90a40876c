import { fractionOf } from '../../../learn/examples/priorities';
import type { Shares } from '../../../learn/examples/sampling';
import type { Excerpt } from '../../../learn/examples/segment';
import { range } from '../../../learn/indices';
import { stratumOf } from '../../../text/label-sets';
import type { StoredSegment } from './segment-store';

/** So many examples tell a segment's loss to within about a tenth. */
const PROBED_ROWS = 32;

interface Probe {
  strata: string[];
  priorities: Int32Array;
}

/** Estimates, without reading a segment, what share of its examples has left the sample. It keeps a few of each. */
export class Losses {
  private readonly probes = new WeakMap<StoredSegment, Probe>();

  /** The segment now holds these examples. */
  note(stored: StoredSegment, { segment, rows }: Excerpt): void {
    const count = Math.min(PROBED_ROWS, rows.length);
    const probed = range(count).map((i) => rows[Math.floor(((i + 0.5) * rows.length) / count)]);
    this.probes.set(stored, {
      strata: Array.from(probed, (row) => stratumOf(segment.categories[segment.labels[row]])),
      priorities: probed.map((row) => segment.priorities[row]),
    });
  }

  /** Undefined for a segment from before a restart, until it has been noted. */
  of(stored: StoredSegment, shares: Shares): number | undefined {
    const probe = this.probes.get(stored);
    if (!probe) return undefined;
    const { strata, priorities } = probe;
    const lost = strata.filter((name, i) => fractionOf(priorities[i]) >= (shares.get(name) ?? 0));
    return lost.length / Math.max(1, strata.length);
  }
}
