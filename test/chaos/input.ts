import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { Session } from '../../src/runtime/kafka/client/connection/session';
import { Producer } from '../../src/runtime/kafka/client/producer';
import { eventSource, whatCounts, type Event, type PlainScope } from '../support/changes';
import { BIN, jsonLines } from '../support/cli';
import type { TestPipeline } from '../support/kafka';
import { Child } from '../support/process';
import type { PlainReview } from '../support/reference';
import { reviewSource } from '../support/reviews';
import { registerAvro } from '../support/schemas';
import { outboxOf, randomName, sendJson } from '../support/topics';
import { until } from '../support/wait';

const TICK_MS = 300;
const REVIEWS_PER_TICK = 40;
const TICKS_PER_CATEGORY = 20;
const CATEGORIES = 12;
const TICKS_PER_DAY = 8;

/**
 * Keeps reviews arriving through a real ingest process, a category after another, and remembers what must be counted.
 */
export class Input {
  /** All that was sent. */
  readonly events: Event[] = [];
  broken = 0;
  private text = '';
  private source = 0;
  private ticks = 0;
  private ingest!: Child;
  private readonly next: (category: number) => PlainReview;
  private readonly nextEvent: (review: PlainReview, day: number) => Event;
  private timer?: NodeJS.Timeout;
  private readonly session: Session;

  /** `brokers` are for the other producers, which the faults of the network leave alone. */
  constructor(
    private readonly pipeline: TestPipeline,
    private readonly brokers: string,
    seed: number,
    readonly scope: PlainScope,
  ) {
    this.next = reviewSource(seed, 200_000);
    this.nextEvent = eventSource(seed, scope);
    this.session = new Session({ brokers: brokers.split(','), clientId: 'test' });
    this.begin();
  }

  /** Begins a new source, at first or after `finish`. */
  begin() {
    this.text = '';
    this.source++;
    this.startIngest();
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  /** Sends reviews without their category, which is what they are expected to count under in the end. */
  async sendUnlabelled(category: string) {
    const reviews = this.take(3);
    for (const review of reviews) review.category = category;
    await sendJson(
      this.pipeline.topic('reviews'),
      reviews.map(({ reviewText }) => ({ reviewText })),
      this.brokers,
    );
    return reviews.length;
  }

  /** Those that must be counted. */
  get reviews() {
    return whatCounts(this.events, this.scope);
  }

  get process() {
    return this.ingest;
  }

  /** As a user would, it sends the same input again from the start. */
  startIngest() {
    this.ingest = new Child(process.execPath, [
      BIN,
      'ingest',
      ...this.pipeline.flags,
      '--connect-timeout',
      '60000',
      '--source-id',
      String(this.source),
      '-',
    ]);
    this.ingest.process.stdin!.write(this.text);
  }

  /** Two other producers whose transactions overlap and abort. Nothing of theirs may be counted. */
  async abortOverlapping(partition: number) {
    const review = JSON.stringify({ reviewText: 'aborted', category: 'category 0' });
    const firstId = randomName();
    const secondId = randomName();
    const send = async (producer: Producer) => {
      const [end] = (await producer.send(outboxOf(this.pipeline.topic('reviews'), [review], partition))).values();
      return end;
    };
    // A transaction of ingest between the two can end a fetch there, and then no reader sees them overlap.
    await until('two aborted records are neighbours', async () => {
      const first = await Producer.open(this.session, firstId);
      const second = await Producer.open(this.session, secondId);
      const firstEnd = await send(first);
      const secondEnd = await send(second);
      await second.end('abort');
      // This waits for the marker, so that the broker lists the later transaction first.
      await Producer.open(this.session, secondId);
      await first.end('abort');
      return secondEnd === firstEnd + 1;
    });
  }

  /**
   * Registers a new schema, and returns the function that sends reviews written with it. tokenize has to look it up.
   */
  async foreignWriter() {
    const registry = new SchemaRegistry({ host: this.pipeline.registry });
    const schema = {
      type: 'record',
      name: `Review${this.ticks}`,
      namespace: 'other',
      fields: [
        ...['reviewText', 'category', 'id'].map((name) => ({ name, type: 'string' })),
        { name: 'time', type: 'long' },
      ],
    };
    const id = await registerAvro(registry, JSON.stringify(schema), randomName());
    return async (partition: number) => {
      // They are not in the partitions of their keys, so nothing may correct them.
      const { time } = this.events.findLast((event) => event.time)!;
      const reviews = Array.from({ length: 5 }, () => ({ ...this.next(0), id: randomName(), time }));
      this.events.push(...reviews);
      const values = await Promise.all(reviews.map((review) => registry.encode(id, review)));
      await (
        await Producer.open(this.session, randomName())
      ).commit(outboxOf(`${this.pipeline.prefix}.reviews`, values, partition));
    };
  }

  /** Ends the input, and waits until ingest has committed all of it. */
  async finish() {
    clearInterval(this.timer);
    this.tick();
    this.ingest.process.stdin!.end();
    if ((await this.ingest.exited) !== 0) throw new Error(`ingest failed:\n${this.ingest.output}`);
  }

  async close() {
    clearInterval(this.timer);
    this.session.close();
    await this.ingest.stop('SIGKILL');
  }

  private take(count: number) {
    const reviews = Array.from({ length: count }, () =>
      this.nextEvent(
        this.next(Math.floor(this.ticks / TICKS_PER_CATEGORY) % CATEGORIES),
        Math.floor(this.ticks / TICKS_PER_DAY),
      ),
    );
    this.events.push(...reviews);
    return reviews;
  }

  private tick() {
    const broken = ++this.ticks % 25 === 0;
    const lines = jsonLines(this.take(REVIEWS_PER_TICK)) + (broken ? '{"reviewText": "cut off\n' : '');
    this.broken += Number(broken);
    this.text += lines;
    this.ingest.process.stdin!.write(lines);
  }
}
