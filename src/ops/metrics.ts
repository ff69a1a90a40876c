import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

/** A service's metrics. No label takes its value from the input. */
export class Metrics {
  readonly registry = new Registry();
  readonly records = this.counter(
    'records_total',
    'Input records committed: reviews, deltas, shard tops or vector batches',
    ['stage'],
  );
  readonly rejected = this.counter('rejected_records_total', 'Records sent to the dead-letter topic', ['reason']);
  readonly skipped = this.counter('skipped_records_total', 'Records that --where has left out', []);
  readonly withoutText = this.counter(
    'reviews_without_text_total',
    'Reviews that were counted though they have no text',
    [],
  );
  readonly predictions = this.counter('predictions_total', 'Records that classify has answered', ['outcome']);
  readonly lag = this.gauge('lag_offsets', 'Offsets of an owned partition that are not yet committed', [
    'stage',
    'partition',
  ]);
  readonly assigned = this.gauge('assigned_partitions', 'Partitions that this replica owns', ['stage']);
  readonly rebalances = this.counter('rebalances_total', 'Assignments received from the group', ['stage']);
  readonly taskRestarts = this.counter('task_restarts_total', 'Tasks that started again from their last commit', [
    'stage',
    'cause',
  ]);
  readonly retries = this.counter('retries_total', 'Requests that were repeated after an error', ['target']);
  readonly throttled = this.counter('throttled_seconds_total', "Delay that the broker's quotas have asked for", []);
  readonly restored = this.counter('restored_records_total', 'Changelog records applied to a store', ['stage']);
  readonly restoreRemaining = this.gauge(
    'restore_remaining_offsets',
    'Changelog offsets that a restore has yet to read',
    ['stage', 'partition'],
  );
  readonly storeSize = this.gauge('store_size_bytes', 'Size of a store', ['stage', 'partition']);
  readonly fullScans = this.counter('full_scans_total', 'Rankings that had to read every term of a shard', []);
  readonly commitDuration = new Histogram({
    name: 'chistream_commit_duration_seconds',
    help: 'Time for a Kafka transaction and the write to the store after it',
    labelNames: ['stage'],
    buckets: [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
    registers: [this.registry],
  });

  private snapshot?: { time: number; age: Gauge; reviews: Gauge; terms: Gauge };
  private rising?: Gauge;
  private validationF1?: Gauge;
  private recentF1?: Gauge;

  counter<L extends string>(name: string, help: string, labelNames: L[]): Counter<L> {
    return new Counter({ name: `chistream_${name}`, help, labelNames, registers: [this.registry] });
  }

  gauge<L extends string>(
    name: string,
    help: string,
    labelNames: L[] = [],
    collect?: (this: Gauge<L>) => void | Promise<void>,
  ): Gauge<L> {
    return new Gauge({ name: `chistream_${name}`, help, labelNames, collect, registers: [this.registry] });
  }

  /** These series appear with the first snapshot: before it, a 0 would pass for a fresh one. */
  sawSnapshot({
    time,
    reviews,
    terms,
    rising,
  }: {
    time: number;
    reviews: number;
    terms: number;
    rising?: number;
  }): void {
    this.snapshot ??= {
      time,
      age: this.gauge('snapshot_age_seconds', 'Age of the newest snapshot', [], (): void =>
        this.snapshot!.age.set((Date.now() - this.snapshot!.time) / 1000),
      ),
      reviews: this.gauge('snapshot_reviews', 'Reviews in the newest snapshot'),
      terms: this.gauge('snapshot_terms', 'Distinct terms in the newest snapshot'),
    };
    const { snapshot } = this;
    snapshot.time = time;
    snapshot.reviews.set(reviews);
    snapshot.terms.set(terms);
    if (rising === undefined) return this.forgetRising();
    this.rising ??= this.gauge('rising_terms', 'Different terms that rise in the newest snapshot, with --trend');
    this.rising.set(rising);
  }

  forgetSnapshot(): void {
    this.snapshot = undefined;
    for (const name of ['age_seconds', 'reviews', 'terms']) {
      this.registry.removeSingleMetric(`chistream_snapshot_${name}`);
    }
    this.forgetRising();
  }

  private forgetRising(): void {
    this.rising = undefined;
    this.registry.removeSingleMetric('chistream_rising_terms');
  }

  /** A model that no example has validated has no F1, and a 0 would set off alerts. */
  sawValidation({
    validationRows,
    weightedF1,
    recentF1,
  }: {
    validationRows: number;
    weightedF1: number;
    recentF1?: number;
  }): void {
    if (validationRows === 0) return;
    this.validationF1 ??= this.gauge('validation_f1_ratio', 'Weighted F1 of the newest validation');
    this.validationF1.set(weightedF1);
    if (recentF1 === undefined) return;
    this.recentF1 ??= this.gauge('recent_f1_ratio', 'Weighted F1 of the served model on the newest held-out reviews');
    this.recentF1.set(recentF1);
  }

  sawPrediction({ category, error }: { category: string | null; error?: string }): void {
    const outcome = error !== undefined ? 'unreadable' : category === null ? 'abstained' : 'classified';
    this.predictions.inc({ outcome });
  }

  collectProcessMetrics(): void {
    // At its default of 10 ms, the event loop monitor alone would use up an idle service's share of the processor.
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 1000 });
    // Gauges that are named like counters.
    for (const kind of ['handles', 'requests', 'resources']) {
      this.registry.removeSingleMetric(`nodejs_active_${kind}_total`);
    }
  }
}
