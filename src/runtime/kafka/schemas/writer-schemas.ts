import { setTimeout as sleep } from 'node:timers/promises';
import { untypedFieldOf } from '../../../formats/scope';
import { openRegistry, type Deployment } from '../deployment/deployment';
import { schemaOf } from '../deployment/topics';
import { backoffMs } from '../notices';
import type { SchemaId } from './framing';
import { RegistryUnavailable, SchemaRefusal, type Registry } from './registry';
import { valueSubject } from './subjects';
import { writerSchemaOf, type WriterSchema } from './writer-schema';

/** A node of the registry may not have heard of a new id yet. */
const NOT_FOUND_PATIENCE_MS = 5000;
/** Any other refusal of one id, from a registry that answers for ours, must last this long. */
const REFUSAL_PATIENCE_MS = 15_000;
const LONGEST_PAUSE_MS = 2000;
const REMEMBERED_REFUSALS = 10_000;

export interface Waiting {
  /** Told before each pause which schema is lacking, for the record at which offset, and why. */
  onWait(wait: { id: SchemaId; offset: number; reason: string }): void;
  signal?: AbortSignal;
}

function patienceFor({ status }: SchemaRefusal): number {
  if (status === undefined) return 0;
  return status === 404 ? NOT_FOUND_PATIENCE_MS : REFUSAL_PATIENCE_MS;
}

/** The schemas that the input's records were written with, or the reason why one cannot be had. */
export class WriterSchemas {
  private registry?: Registry;
  private readonly known = new Map<SchemaId, WriterSchema | SchemaRefusal>();
  private readonly refusedSince = new Map<SchemaId, number>();
  private readonly doubted = new Set<SchemaId>();

  constructor(private readonly deployment: Deployment) {}

  /** The id must have been loaded. */
  get(id: SchemaId): WriterSchema | SchemaRefusal {
    return this.known.get(id)!;
  }

  /** Has the next `load` ask for this id again. */
  doubt(id: SchemaId): void {
    this.doubted.add(id);
  }

  /** `wanted` has the first offset for each id. Without `waiting`, an outage is an error and a refusal is final. */
  async load(wanted: Map<SchemaId, number>, waiting?: Waiting): Promise<void> {
    // A schema that was missing may have been registered since.
    for (const [id, schema] of this.known) {
      if (schema instanceof SchemaRefusal || this.doubted.has(id)) this.known.delete(id);
    }
    this.doubted.clear();
    if (this.refusedSince.size > REMEMBERED_REFUSALS) this.refusedSince.clear();
    for (let rounds = 1; ; rounds++) {
      const lacking = await this.askFor(
        [...wanted.keys()].filter((id) => !this.known.has(id)),
        waiting !== undefined,
      );
      if (!lacking) return;
      waiting?.onWait({ ...lacking, offset: wanted.get(lacking.id)! });
      await sleep(backoffMs(rounds, LONGEST_PAUSE_MS), undefined, { signal: waiting?.signal });
    }
  }

  /** Asks once for each id, and returns the first that is worth waiting for. */
  private async askFor(ids: SchemaId[], mayWait: boolean): Promise<{ id: SchemaId; reason: string } | undefined> {
    let lacking: { id: SchemaId; reason: string } | undefined;
    for (const id of ids) {
      try {
        const answer = await this.ask(id);
        if (mayWait && answer instanceof SchemaRefusal && !this.hasLasted(id, answer)) {
          lacking ??= { id, reason: answer.reason };
        } else this.known.set(id, answer);
      } catch (error) {
        if (!(error instanceof RegistryUnavailable && mayWait)) throw error;
        this.refusedSince.delete(id);
        return { id, reason: error.message };
      }
    }
    return lacking;
  }

  private async ask(id: SchemaId): Promise<WriterSchema | SchemaRefusal> {
    const { access, codec } = this.deployment;
    if (typeof id === 'number' && id < 0) return new SchemaRefusal(`${id} is no schema id`);
    if (!access.registry && typeof id === 'number' && codec.isOwnId('reviews', id)) {
      return writerSchemaOf(id, { type: 'AVRO', schema: schemaOf('reviews'), references: [] });
    }
    this.registry ??= await openRegistry(access);
    const found = await this.registry.schema(
      id,
      valueSubject(this.deployment.name('reviews')),
      codec.schemaIds.reviews,
    );
    return found instanceof SchemaRefusal
      ? found
      : writerSchemaOf(id, found, untypedFieldOf(this.deployment.settings.scope));
  }

  private hasLasted(id: SchemaId, refusal: SchemaRefusal): boolean {
    if (!this.refusedSince.has(id)) this.refusedSince.set(id, Date.now());
    return Date.now() - this.refusedSince.get(id)! >= patienceFor(refusal);
  }
}
