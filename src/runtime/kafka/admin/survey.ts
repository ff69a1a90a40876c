import type { Access } from '../../../config/access';
import type { SetupRequest } from '../../../config/settings';
import { UsageError } from '../../../errors';
import type { Session } from '../client/connection/session';
import { offsetsOf } from '../client/offsets';
import { Producer } from '../client/producer';
import type { TopicMetadata } from '../client/protocol/metadata';
import { findTopics } from '../client/topic-lookup';
import { readManifest } from '../deployment/deployment';
import type { Manifest } from '../deployment/manifest';
import { nameOf, ownTopicsOf, topicsOf, type Topic } from '../deployment/topics';

export type FoundTopics = Map<Topic, TopicMetadata>;

export async function findPipelineTopics(session: Session, access: Access): Promise<FoundTopics> {
  const found = await findTopics(
    session,
    topicsOf(access).map((topic) => nameOf(access, topic)),
  );
  const existing = topicsOf(access).filter((topic) => found.has(nameOf(access, topic)));
  return new Map(existing.map((topic) => [topic, found.get(nameOf(access, topic))!]));
}

/** Only the pipeline's own input topic must have as many partitions as there are shards. */
export function ownInputPartitions({ inputTopic }: Access, found: FoundTopics): number | undefined {
  return inputTopic === undefined ? found.get('reviews')?.leaders.length : undefined;
}

/** What a cluster holds of a pipeline when `setup` or `reset` begins. */
export class Survey {
  private constructor(
    readonly session: Session,
    readonly access: Access,
    /** Of two such commands that run at once, the second fences the first or sees what it stored. */
    readonly producer: Producer,
    readonly stored: Manifest | undefined,
    readonly found: FoundTopics,
  ) {}

  /** A pipeline that is stored keeps its input topic. It looks for the topic of a trend that is stored or asked for. */
  static async take(session: Session, given: Access, request: SetupRequest): Promise<Survey> {
    const producer = await Producer.open(session, `${given.prefix}.setup`);
    const stored = await readManifest(session, given);
    const inputTopic = stored ? stored.settings.inputTopic : request.inputTopic;
    const access = {
      ...given,
      inputTopic,
      hasTrend: request.asksForTrend || stored?.settings.scope?.trend !== undefined,
    };
    return new Survey(session, access, producer, stored, await findPipelineTopics(session, access));
  }

  get inputPartitions(): number | undefined {
    return ownInputPartitions(this.access, this.found);
  }

  /** Refuses an input topic that cannot be the pipeline's. */
  checkInputTopic(wanted: string | undefined): void {
    const { prefix, inputTopic } = this.access;
    if (wanted !== inputTopic) {
      throw new UsageError(
        `"${prefix}" reads ${nameOf(this.access, 'reviews')}, and its input cannot be changed. ` +
          'Choose another --prefix, or delete the pipeline with "chistream reset --yes --all".',
      );
    }
    if (ownTopicsOf(this.access).some((topic) => nameOf(this.access, topic) === inputTopic)) {
      throw new UsageError(
        `--input-topic ${inputTopic} is a topic that "${prefix}" writes to. Choose another --prefix.`,
      );
    }
    if (inputTopic !== undefined && !this.found.has('reviews')) {
      throw new UsageError(
        `the input topic ${inputTopic} does not exist, and chistream does not make it. Check --input-topic.`,
      );
    }
  }

  get missing(): Topic[] {
    return ownTopicsOf(this.access).filter((topic) => !this.found.has(topic));
  }

  /** Whether the topic is missing, or is not the one that the stored manifest names. */
  isLost(topic: Topic): boolean {
    const storedId = this.stored?.topicIds?.[topic];
    const found = this.found.get(topic);
    return !found || (storedId !== undefined && found.id !== undefined && found.id !== storedId);
  }

  /** The first of these topics that has ever been written to. */
  async firstUsed(topics: Topic[]): Promise<Topic | undefined> {
    for (const topic of topics.filter((each) => this.found.has(each))) {
      const ends = await offsetsOf(this.session, nameOf(this.access, topic), 'end');
      if (ends.some((end) => end > 0)) return topic;
    }
    return undefined;
  }
}
