import { Agent } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RegistryAccess } from '../../../config/access';
import { Failure, messageOf, type ErrorCode } from '../../../errors';
import { authorities } from '../client/connection/trust';
import type { SchemaId } from './framing';

const TIMEOUT_MS = 5000;
/**
 * Apicurio can answer a new subject with 409 or 500 while it registers another. A real refusal outlasts these retries.
 */
const CONFLICT_RETRIES = 10;
const CONFLICT_WAIT_MS = 200;
/** These say that the registry, or what stands before it, is busy or away. They say nothing about the request. */
const PASSING_STATUSES = [408, 425, 429, 502, 503, 504];
/** The client reports a request that got no answer as status 400, with the cause in place of a body. */
const NO_ANSWER = /^\S+ - Error, status 400: /;

/** No usable answer. The recovery is to wait, never to reject the record. */
export class RegistryUnavailable extends Failure {
  override readonly code: ErrorCode = 'REGISTRY_UNAVAILABLE';
}

/** A schema as the registry has it. */
export interface RegisteredSchema {
  /** AVRO, JSON or PROTOBUF. */
  type: string;
  schema: string;
  /** The schemas that it refers to, each after those that it refers to itself. */
  references: string[];
}

/** The registry works, and has no usable schema for an id. Without a status, it gave one that cannot be used. */
export class SchemaRefusal {
  constructor(
    readonly reason: string,
    readonly status?: number,
  ) {}
}

interface Reference {
  subject: string;
  version: number;
}

interface SchemaAnswer {
  data(): { schema: string; schemaType?: string; references?: Reference[] | null };
}

/**
 * The client's own calls. Its `register` would refuse any compatibility level but one, and set that on any subject. Its
 * `getSchema` refuses schemas that registries take, and reads only the first message of a Protobuf file.
 */
interface Api {
  Schema: { find(request: { id?: number; path?: string; subject?: string }): Promise<SchemaAnswer> };
  Subject: Record<'register' | 'registered' | 'latestVersion' | 'config' | 'updateConfig', SubjectCall> & {
    version(request: Reference): Promise<SchemaAnswer>;
  };
}
type SubjectCall = (request: { subject: string; body?: object }) => Promise<{ data(): { id: number } }>;

const statusOf = (error: unknown): number | undefined => (error as { status?: number }).status;
const reasonOf = (error: unknown): string =>
  messageOf(error)
    .replace(/^\S+ - (Error, status \d+(: )?)?/, '')
    .slice(0, 300);
const isPassing = (error: unknown): boolean =>
  PASSING_STATUSES.includes(statusOf(error) ?? 0) || NO_ANSWER.test(messageOf(error));

export class Registry {
  private constructor(
    private readonly access: RegistryAccess,
    private readonly api: Api,
  ) {}

  static async open(access: RegistryAccess): Promise<Registry> {
    // It brings protobuf and JSON Schema libraries, which take a while to load.
    const { SchemaRegistry } = await import('@kafkajs/confluent-schema-registry');
    const agent = access.url.startsWith('https:') ? new Agent({ ca: authorities(access.ca) }) : undefined;
    const client = new SchemaRegistry({
      host: access.url,
      auth: access.auth,
      agent,
      retry: { retries: 0 },
      middlewares: [() => ({ request: (request) => request.enhance({ timeout: TIMEOUT_MS }) })],
    });
    return new Registry(access, (client as unknown as { api: Api }).api);
  }

  /** The id that a subject has for this very schema, if it has one. */
  async idIn(subject: string, schema: string): Promise<number | undefined> {
    return (await this.unlessMissing(this.api.Subject.registered({ subject, body: { schema } })))?.data().id;
  }

  async hasSchemas(subject: string): Promise<boolean> {
    return (await this.unlessMissing(this.api.Subject.latestVersion({ subject }))) !== undefined;
  }

  /** Adds an Avro schema to a subject of ours. One that has no compatibility level of its own gets BACKWARD. */
  async register(subject: string, schema: string): Promise<number> {
    const hasLevel = await this.unlessMissing(this.api.Subject.config({ subject }));
    for (let retries = CONFLICT_RETRIES; ; retries--) {
      try {
        const { id } = (await this.api.Subject.register({ subject, body: { schema } })).data();
        if (!hasLevel) await this.api.Subject.updateConfig({ subject, body: { compatibility: 'BACKWARD' } });
        return id;
      } catch (error) {
        const status = statusOf(error) ?? 0;
        if (retries > 0 && [409, 500].includes(status)) await sleep(Math.random() * CONFLICT_WAIT_MS);
        else if (![403, 409, 422].includes(status)) throw this.failure(error);
        else {
          throw new Failure(
            `the registry refused the schema for ${subject} (${status}: ${reasonOf(error)}). Ask its administrator, or choose another --prefix.`,
            { cause: error },
          );
        }
      }
    }
  }

  /** What has this id now, if anything. */
  find(id: number): Promise<RegisteredSchema | undefined> {
    return this.unlessMissing(this.fetch(id));
  }

  /**
   * The schema of a record on the topic that has this subject, which lets the registry search other contexts for the
   * id. A refusal counts only from a registry that knows `knownId`: a wrong URL or password gives the same answers.
   */
  async schema(id: SchemaId, subject: string, knownId: number): Promise<RegisteredSchema | SchemaRefusal> {
    const withoutSubject = (error: unknown): Promise<RegisteredSchema> =>
      [403, 404].includes(statusOf(error) ?? 0) ? this.fetch(id) : Promise.reject(error);
    try {
      return await this.fetch(id, subject).catch(withoutSubject);
    } catch (error) {
      if (isPassing(error)) throw this.failure(error);
      if (!(await this.find(knownId))) throw this.lacksOurSchemas();
      const status = statusOf(error);
      if (status === undefined) return new SchemaRefusal(`schema ${id} cannot be used: ${messageOf(error)}`);
      if (status === 404) return new SchemaRefusal(`the registry has no schema with id ${id} (404)`, status);
      return new SchemaRefusal(
        `the registry answers ${status} for the schema with id ${id} (${reasonOf(error)})`,
        status,
      );
    }
  }

  lacksOurSchemas(): RegistryUnavailable {
    return new RegistryUnavailable(
      `the schema registry at ${this.access.url} lacks this pipeline's schemas. ` +
        'Check the path in --registry. If the registry has lost its data, restore it or run "chistream setup".',
    );
  }

  private async fetch(id: SchemaId, subject?: string): Promise<RegisteredSchema> {
    const request = typeof id === 'number' ? { id, subject } : { path: `/schemas/guids/${id}` };
    const { schema, schemaType = 'AVRO', references } = (await this.api.Schema.find(request)).data();
    const texts: string[] = [];
    const seen = new Set<string>();
    const follow = async (list: Reference[]): Promise<void> => {
      for (const { subject: referred, version } of list) {
        if (seen.has(`${version} ${referred}`)) continue;
        seen.add(`${version} ${referred}`);
        const found = (await this.api.Subject.version({ subject: referred, version })).data();
        await follow(found.references ?? []);
        texts.push(found.schema);
      }
    };
    if (schemaType !== 'JSON') await follow(references ?? []);
    return { type: schemaType, schema, references: texts };
  }

  private unlessMissing<T>(answer: Promise<T>): Promise<T | undefined> {
    return answer.catch((error: unknown) =>
      statusOf(error) === 404 ? undefined : Promise.reject(this.failure(error)),
    );
  }

  private failure(error: unknown): Failure {
    const { url } = this.access;
    const status = statusOf(error) ?? 0;
    const answer = NO_ANSWER.test(messageOf(error)) ? reasonOf(error) : `${status} ${reasonOf(error)}`.trim();
    if (status === 401 || status === 403) {
      return new Failure(
        `the schema registry at ${url} refused the credentials for ${(error as { url: string }).url.replace(url, '')} ` +
          `(${answer}). Check --registry-username, the password and that user's rights.`,
      );
    }
    const message = `cannot reach the schema registry at ${url} (${answer}). Check --registry, and that the registry runs.`;
    return isPassing(error) || status >= 500 || status === 404
      ? new RegistryUnavailable(message)
      : new Failure(message);
  }
}
