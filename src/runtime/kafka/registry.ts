import { Agent } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { Failure, messageOf } from '../../errors';

const TIMEOUT_MS = 5000;
/** Apicurio can answer a new subject with 409 or 500 while it registers another. A real refusal outlasts these retries. */
const [CONFLICT_RETRIES, CONFLICT_WAIT_MS] = [10, 200];

/** Plain data, so that it can be passed to a worker thread. The URL holds no credentials. */
export interface RegistryAccess { url: string; auth?: { username: string; password: string }; ca?: string }

/** No usable answer. The recovery is to wait, never to reject the record. */
export class RegistryUnavailable extends Failure {}

export type WriterSchema = Awaited<ReturnType<SchemaRegistry['getSchema']>>;

const statusOf = (error: unknown): number | undefined => (error as { status?: number }).status;

export class Registry {
  private constructor(private readonly access: RegistryAccess, private readonly newClient: () => SchemaRegistry, private readonly client = newClient()) {}

  static async open(access: RegistryAccess): Promise<Registry> {
    // It brings protobuf and JSON Schema libraries, which take a while to load.
    const { SchemaRegistry } = await import('@kafkajs/confluent-schema-registry');
    return new Registry(access, () => new SchemaRegistry({
      host: access.url,
      auth: access.auth,
      agent: access.ca && access.url.startsWith('https:') ? new Agent({ ca: access.ca }) : undefined,
      retry: { retries: 0 },
      middlewares: [() => ({ request: (request) => request.enhance({ timeout: TIMEOUT_MS }) })],
    }));
  }

  async register(subject: string, schema: string, retries = CONFLICT_RETRIES): Promise<number> {
    try {
      return (await this.client.register({ type: 'AVRO', schema } as Parameters<SchemaRegistry['register']>[0], { subject })).id;
    } catch (error) {
      if (retries && [409, 500].includes(statusOf(error) ?? 0)) {
        await sleep(Math.random() * CONFLICT_WAIT_MS);
        return this.register(subject, schema, retries - 1);
      }
      if (![undefined, 409, 422].includes(statusOf(error))) throw this.failure(error);
      throw new Failure(`the registry refused the schema for ${subject} (${messageOf(error)}). Delete that subject, or choose another --prefix.`);
    }
  }

  /** Fails unless the registry answers and knows this schema. The client's cache would hide both. */
  async check(knownId: number): Promise<void> {
    await this.newClient().getSchema(knownId).catch((error: unknown) => Promise.reject(this.failure(error)));
  }

  /** The schema, or why there is none. A "not found" counts only from a registry that knows `knownId`: a wrong URL says the same. */
  async schema(id: number, knownId: number): Promise<WriterSchema | string> {
    try {
      return await this.client.getSchema(id);
    } catch (error) {
      if (statusOf(error) !== undefined && statusOf(error) !== 404) throw this.failure(error);
      await this.check(knownId);
      return statusOf(error) ? `the registry has no schema with id ${id}` : `schema ${id} cannot be used: ${messageOf(error)}`;
    }
  }

  private failure(error: unknown): Failure {
    const { url } = this.access;
    if (statusOf(error) === 401 || statusOf(error) === 403) {
      return new Failure(`the schema registry at ${url} refused the credentials. Check --registry-username and the password.`);
    }
    const reason = messageOf(error).replace(/^\S+ - (Error, status 400: )?/, '');
    if (statusOf(error) === 404) {
      return new RegistryUnavailable(
        `the schema registry at ${url} lacks this pipeline's schemas (${reason}). ` +
          'Check the path in --registry; if the registry has lost its data, restore it.',
      );
    }
    return new RegistryUnavailable(`cannot reach the schema registry at ${url} (${reason}). Check --registry, and that the registry runs.`);
  }
}
